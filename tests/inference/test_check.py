import networkx as nx
import pytest
from hypothesis import given

import dmcfit
import reference
from dmcfit.api.catalogue import DMC
from dmcfit.api.dmc import around_min_y
from dmcfit.inference.misfit import gross_misfit
from dmcfit.inference.summaries import summarise
from dmcfit.inference.summaries_kernel import count_triangles
from dmcfit.models.dmc.search.greedy import min_y_pass


@given(reference.small_graphs(most=30))
def test_summary_matches_networkx(graph):
    plain, summary = graph.to_networkx(), summarise(graph)
    degrees = [degree for _, degree in plain.degree]
    sizes = [len(component) for component in nx.connected_components(plain)]
    variance = sum(d**2 for d in degrees) / len(degrees) - (sum(degrees) / len(degrees)) ** 2
    expected = plain.size(), degrees.count(0), max(degrees), max(variance, 0) ** 0.5
    assert count_triangles(graph.edges, len(degrees)) == reference.triangles(
        reference.as_sets(graph)
    )
    assert summary == pytest.approx((*expected, nx.transitivity(plain), len(sizes), max(sizes)))


def test_accepts_true_graphs(rng):
    results = [dmcfit.check(reference.grow_dmc(40, *truth, rng)) for truth in rng.random((8, 2))]
    assert all(result.fits for result in results)
    assert results[0].verdict.startswith("The DMC model fits")


@pytest.mark.parametrize(
    ("graph", "reason"),
    [
        (nx.barabasi_albert_graph(400, 4, seed=1), "too many edges"),
        (nx.watts_strogatz_graph(150, 4, 0.1, seed=1), "degrees that vary too little"),
    ],
)
def test_rejects_other_models_and_says_why(graph, reason):
    result = dmcfit.check(graph)
    assert not result.fits
    assert reason in result.verdict


def test_the_quick_screen_passes_true_graphs(rng):
    for truth in rng.random((200, 2)):
        grown = reference.grow_dmc(200, *truth, rng)
        assert gross_misfit(grown, DMC, around_min_y(min_y_pass(grown, rng), rng), rng) == ""


def test_any_model_is_checked_against_itself_and_against_another():
    tree = dmcfit.simulate(200, model="redirection", parameters={"p": 0.6}, seed=1)
    own, other = (dmcfit.check(tree, model=name, effort=0.1) for name in ("redirection", "closure"))
    assert (own.fits, own.model, list(own.estimates)) == (True, "redirection", ["p"])
    assert other.verdict.startswith("The closure model does not fit")
