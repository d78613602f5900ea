import networkx as nx
import numpy as np
import pytest
from scipy import stats

import dmcfit
from dmcfit.core.estimate import Simulated
from dmcfit.inference.diagnostics.model_choice import probabilities

pytestmark = pytest.mark.slow

RING = dmcfit.Model(
    "ring", lambda n, rng, *, p: nx.watts_strogatz_graph(n, 4, p, seed=rng), {"p": (0, 1)}
)


@pytest.mark.parametrize("observed", [-0.5, 0.5, 1.2])
def test_probabilities_follow_bayes_rule_whatever_the_number_of_simulations(rng, observed):
    simulated = [
        Simulated(rng.normal(mean, 1, (count, 1)), 1 / count)
        for mean, count in [(0, 6000), (1, 2000)]
    ]
    densities = stats.norm.pdf(observed, [0, 1])
    found = probabilities(np.array([observed]), [*simulated, None])
    assert found == pytest.approx([*densities / densities.sum(), 0], abs=0.04)


def test_a_users_model_wins_on_its_own_graph_in_any_order():
    graph = dmcfit.simulate(80, model=RING, parameters={"p": 0.2})
    first, second = (
        dmcfit.compare(graph, models, effort=0.1) for models in (["dmr", RING], [RING, "dmr"])
    )
    assert (first.best, first.fits) == ("ring", {"ring": True, "dmr": False})
    assert first.probabilities == second.probabilities
    assert first.to_frame().loc["ring", "probability"] > 0.99
    assert first.verdict.startswith("The ring model explains this network best")
    assert first.fitted["ring"].estimates == dmcfit.fit(graph, model=RING, effort=0.1).estimates


def test_the_best_of_several_bad_models_is_called_that():
    result = dmcfit.compare(nx.grid_2d_graph(9, 9), ["redirection", "attachment"], effort=0.1)
    assert not any(result.fits.values())
    assert sum(result.probabilities.values()) == pytest.approx(1)
    assert "only the best of several bad models" in result.verdict


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"models": []}, "models is empty"),
        ({"models": ["dmr", "dmr"]}, "two of the models are called dmr"),
        ({"models": ["dmr", "dmx"]}, "unknown model 'dmx'"),
        ({"parameters": {"spurious": 0}}, "has a parameter 'spurious'"),
        ({"total_nodes": 5}, "total_nodes must be from 9"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(dmcfit.DmcfitError, match=cause):
        dmcfit.compare(nx.path_graph(9), **arguments)
