import dataclasses

import networkx as nx
import numpy as np
import pytest
from dmcfit.inference.abc.minimum_distance import closest_values
from dmcfit.inference.diagnostics.quick_check import gross_misfit

import dmcfit
import reference
from dmcfit.core.estimate import Problem
from dmcfit.inference.diagnostics.predictive_check import compared, verdict
from dmcfit.models.catalogue import DMC, MODELS
from dmcfit.models.dmc.auto import around_min_y
from dmcfit.models.dmc.search.greedy import min_y_pass
from dmcfit.statistics.registry import CHECKED


@pytest.mark.slow
def test_accepts_true_graphs(rng):
    results = [dmcfit.check(reference.grow_dmc(40, *truth, rng)) for truth in rng.random((8, 2))]
    assert all(result.fits for result in results)
    assert results[0].verdict.startswith("The DMC model fits")


@pytest.mark.slow
def test_rejects_another_model_and_says_why():
    result = dmcfit.check(nx.watts_strogatz_graph(150, 4, 0.1, seed=1))
    assert not result.fits
    assert "degrees that vary too little" in result.verdict


def test_the_quick_screen_passes_true_graphs(rng):
    for truth in rng.random((200, 2)):
        grown = reference.grow_dmc(200, *truth, rng)
        assert gross_misfit(grown, DMC, around_min_y(min_y_pass(grown, rng), rng), rng) == ""


@pytest.mark.slow
def test_any_model_is_checked_against_itself_and_against_another():
    tree = dmcfit.simulate(200, model="redirection", parameters={"p": 0.6}, seed=1)
    own, other = (dmcfit.check(tree, model=name, effort=0.1) for name in ("redirection", "closure"))
    assert (own.fits, own.model, list(own.estimates)) == (True, "redirection", ["p"])
    assert other.verdict.startswith("The closure model does not fit")


@pytest.fixture
def simulated(rng):
    table = dict(zip(CHECKED, rng.normal(1000, 30, (len(CHECKED), 320)), strict=True))
    return table | {"leaves": table["components"] + rng.normal(0, 3, 320)}


def stopped(simulated, count):
    lost = np.where(np.arange(320) < count, np.nan, 0)
    return {name: values + lost * (name != "edges") for name, values in simulated.items()}


@pytest.mark.parametrize("name", CHECKED)
def test_each_statistic_can_reject_although_many_graphs_were_stopped(simulated, name):
    typical = dict.fromkeys(CHECKED, 1000)
    assert compared(typical, stopped(simulated, 150)).outcome == "fits"
    result = compared(typical | {name: 1500}, stopped(simulated, 150))
    assert result.outcome == "does not fit"
    assert [key for key, each in result.statistics.items() if not each.fits] == [name]
    assert result.statistics[name].ratio == pytest.approx(1.5, abs=0.02)


@pytest.mark.parametrize("count", [250, 320])
def test_too_few_whole_graphs_leave_it_undetermined(simulated, count):
    result = compared(dict.fromkeys(CHECKED, 1000), stopped(simulated, count))
    assert result.outcome == "undetermined"
    assert "is undetermined" in verdict(DMC, result)


def test_statistics_that_are_usual_alone_but_not_together_are_rejected(simulated):
    result = compared(dict.fromkeys(CHECKED, 1000) | {"leaves": 1045, "components": 955}, simulated)
    assert all(each.fits for each in result.statistics.values())
    assert "each possible, but not together" in verdict(DMC, result)


@pytest.mark.slow
def test_a_misfit_is_judged_at_the_closest_values():
    """At min_y's estimate, DMC has a small part of this graph's edges."""
    result = dmcfit.check(nx.barabasi_albert_graph(400, 4, seed=1), effort=0.3)
    assert (result.outcome, result.method) == ("does not fit", "closest")
    assert result.statistics["edges"].fits


def test_the_closest_values_are_found_from_a_confident_but_wrong_start(rng):
    graph = dmcfit.simulate(400, model="attachment", parameters={"links": 2, "power": 0.4})
    start = {"links": np.full(100, 6.0), "power": np.full(100, 1.3)}
    found = closest_values(Problem(graph, MODELS["attachment"]), start, rng)
    assert [values.mean() for values in found.values()] == pytest.approx([2, 0.4], abs=0.2)


def test_draws_that_were_widened_for_a_misfit_are_not_judged():
    graph = dmcfit.simulate(100, model="redirection", parameters={"p": 0.5})
    fit = dmcfit.fit(graph, "calibrated", model="redirection", effort=0.1)
    estimate = dataclasses.replace(fit._estimate, diagnostics={"discrepancy": 0.5})
    assert dmcfit.check(graph, fit=fit).method == "calibrated"
    assert dmcfit.check(graph, fit=dataclasses.replace(fit, _estimate=estimate)).method == "closest"


@pytest.mark.slow
def test_a_fit_is_reused_only_for_its_own_network_and_model():
    graph = dmcfit.simulate(60, model="dmr", parameters={"q_m": 0.7, "r": 1})
    settings = {"model": "dmr", "parameters": {"r": 1}}
    fit = dmcfit.fit(graph, **settings)
    assert dmcfit.check(graph, fit=fit).statistics == dmcfit.check(graph, **settings).statistics
    for change, cause in [
        ({"graph": nx.path_graph(60)}, "another network"),
        ({"model": "dmc"}, "of the model dmr, not dmc"),
        ({"total_nodes": 100}, "total_nodes = None"),
        ({"parameters": {"q_m": 0.5}}, "other known parameters"),
    ]:
        with pytest.raises(dmcfit.DmcfitError, match=cause):
            dmcfit.check(**{"graph": graph, "fit": fit} | change)
