"""Fitting, checking and comparing `wiring` without dates."""

import dataclasses
import math

import networkx as nx
import numpy as np
import pytest

import dmcfit
from dmcfit.analysis.cases import Settings, case_of
from dmcfit.analysis.fitting import fit_model
from dmcfit.core.graph import simple_edges
from dmcfit.core.growth import grow
from dmcfit.inference.abc.reference_table import simulate
from dmcfit.inference.abc.summary import summarise
from dmcfit.inference.abc.training import Training, training_from
from dmcfit.inference.draws import point_at
from dmcfit.models.placed.nearest import Candidates
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.source import NetworkSource
from dmcfit.study.plan.algorithm import TrainingPlan
from dmcfit.study.plan.versions import training_name

MATCHING = "wiring:distance+overlap"
TRUTH = {"distance": -3.0, "overlap": 0.3}
QUICK = {"effort": 0.2, "executor": dmcfit.Local(cores=1)}


@pytest.fixture(scope="module")
def network(placed_nodes):
    return dmcfit.simulate(like=placed_nodes(40, 150), model=MATCHING, parameters=TRUTH, seed=1)


def simulations_for(graph, model=MATCHING):
    problem = case_of(graph, model, Settings()).problem
    return problem.model.family.shared_simulations(problem.model, problem.graph)


@pytest.fixture(scope="module")
def training(network):
    _, model = simulations_for(network)
    table = simulate(model, 40, np.random.default_rng(0).spawn(60), QUICK["executor"])
    return Training.from_arrays(training_from(table, QUICK["executor"], model).as_arrays())


def fitted(graph, training):
    case = case_of(graph, MATCHING, Settings())
    problem = dataclasses.replace(case.problem, shared_training=lambda: training)
    return fit_model(dataclasses.replace(case, problem=problem))


def test_distances_choose_the_matching_model_and_its_fit_covers(network):
    fit = dmcfit.fit(network, **QUICK)
    assert fit.model == MATCHING
    assert fit.outcome == "fits"
    for name, (low, high) in fit.intervals.items():
        assert low < TRUTH[name] < high
    assert np.ptp(fit.intervals["distance"]) < 2


def test_one_training_serves_a_band_of_links(placed_nodes, training, rng):
    covered = []
    rejected = []
    for _ in range(100):
        like = placed_nodes(40, rng.integers(128, 256))
        truth = {"distance": rng.uniform(-7, 1), "overlap": rng.uniform(-0.3, 1)}
        fit = fitted(dmcfit.simulate(like=like, parameters=truth, seed=rng), training)
        covered += [low < truth[name] < high for name, (low, high) in fit.intervals.items()]
        rejected.append(bool(fit.test.reason))
    assert np.mean(covered) > 0.9
    assert np.mean(rejected) < 0.12


def test_only_networks_that_one_training_can_serve_have_one_key(placed_nodes):
    graph = placed_nodes(40, 128)
    key, _ = simulations_for(graph)
    assert simulations_for(placed_nodes(40, 255))[0] == key
    assert simulations_for(placed_nodes(40, 256))[0] != key
    assert simulations_for(placed_nodes(40, 128, seed=1))[0] != key
    other = dataclasses.replace(graph, attributes=graph.attributes[::-1])
    assert simulations_for(other)[0] == key
    by_lab = "wiring:same.lab"
    assert simulations_for(other, by_lab)[0] != simulations_for(graph, by_lab)[0]


def test_a_studys_trainings_are_named_for_their_terms(tmp_path, network):
    np.save(tmp_path / "d.npy", network.distances)
    np.save(tmp_path / "a.npy", nx.to_numpy_array(network.to_networkx()))
    like = NetworkSource(tmp_path / "a.npy", ReadOptions(distances=tmp_path / "d.npy")).to_dict()
    models = (MATCHING, "wiring:distance+degree")
    plans = [TrainingPlan(model, False, 40, {"like": like}) for model in models]
    assert len({training_name(1, plan) for plan in plans}) == 2


def test_the_quick_test_says_what_a_lattice_lacks(network, training):
    pairs = list(nx.circulant_graph(40, [1, 2, 3, 4]).edges)
    lattice = dataclasses.replace(network, edges=simple_edges(pairs))
    assert "degrees that vary too little" in fitted(lattice, training).test.reason


def test_the_moments_take_over_only_for_a_network_that_the_model_does_not_fit(
    network, training, rng
):
    model = case_of(network, MATCHING, Settings()).problem.model
    observed = summarise(model, network, rng)
    assert (training.predict(observed).mean == training.regression.predict(observed).mean).all()

    # Each node links to its five nearest and to its farthest, so the lengths vary far too much.
    partners = network.distances.argsort(axis=1)[:, [1, 2, 3, 4, 5, -1]]
    pairs = [(node, other) for node, others in enumerate(partners) for other in others]
    strange = summarise(model, dataclasses.replace(network, edges=simple_edges(pairs)), rng)
    by_moments = training.by_moments.predict(strange).mean
    assert training.predict(strange).mean == pytest.approx(by_moments)
    assert training.regression.predict(strange).mean != pytest.approx(by_moments, abs=0.02)


def test_the_quick_test_has_even_p_values_at_given_values(network, training, rng):
    model = case_of(network, MATCHING, Settings()).problem.model
    p_values = []
    for _ in range(150):
        graph = grow(model, 40, {"distance": -2.5, "overlap": 0.47}, rng)
        p_values.append(fitted(graph, training).test.p_value)
    assert np.quantile(p_values, [0.1, 0.5]) == pytest.approx([0.1, 0.5], rel=0.4)


def test_the_check_sees_hubs_in_the_wrong_places(placed_nodes):
    """A graph is moved onto other nodes, so every statistic of its shape still fits."""
    model = "wiring:size.mass"
    like = dataclasses.replace(placed_nodes(40, 150), distances=None)
    graph = dmcfit.simulate(like=like, model=model, parameters={"size.mass": 1.5}, seed=2)
    known = {"model": model, "parameters": {"size.mass": (1.4, 1.6)}, **QUICK}
    assert dmcfit.check(graph, **known).fits

    moved = dataclasses.replace(graph, attributes=graph.attributes[::-1])
    check = dmcfit.check(moved, **known)
    misfits = [name for name, statistic in check.statistics.items() if not statistic.fits]
    assert misfits == ["hub_places", "link_places"]
    assert "hubs in other places and links between other pairs" in check.verdict


def test_the_page_shows_the_missed_nodes_and_the_links_lengths(network, training):
    star = [(7, other) for other in range(40)]
    with_hub = dataclasses.replace(network, edges=simple_edges([*network.edges, *star]))
    case = case_of(with_hub, MATCHING, Settings(**QUICK))
    estimate = fitted(with_hub, training).estimate
    family = case.problem.model.family
    nodes, lengths = family.exhibits(case, estimate, family.check(case, estimate, None)).tables
    assert nodes.rows[0][:2] == ["7", "39"]
    median = np.median(network.distances[tuple(with_hub.edges.T)])
    assert ["50%", f"{median:.4g}"] in [row[:2] for row in lengths.rows]


@pytest.mark.slow
def test_compare_finds_the_terms(network):
    models = ["wiring:distance", MATCHING, "wiring:overlap", f"{MATCHING}+same.lab"]
    comparison = dmcfit.compare(network, models, **QUICK)
    assert comparison.best == MATCHING
    assert comparison.probabilities["wiring:distance"] < 0.01


@pytest.mark.slow
def test_compare_takes_many_terms(placed_nodes):
    like = placed_nodes(30, 90)
    like = dataclasses.replace(like, attributes=like.attributes.assign(lobe=np.arange(30) % 15))
    graph = dmcfit.simulate(like=like, model="wiring:distance", parameters={"distance": -3}, seed=1)
    models = ["wiring:distance", "wiring:category.lobe"]
    comparison = dmcfit.compare(graph, models, effort=0.02, executor=QUICK["executor"])
    assert comparison.best == "wiring:distance"


def test_the_nearest_graph_gives_an_estimate_without_an_interval(network):
    fit = dmcfit.fit(network, method="nearest_ks", parameters={"overlap": 0.3}, **QUICK)
    assert fit.estimates["overlap"] == 0.3
    assert -7 < fit.estimates["distance"] < -1
    assert math.isnan(fit.intervals["distance"][0])


def test_a_candidate_is_nearest_to_itself(network):
    model = case_of(network, MATCHING, Settings()).problem.model
    candidates = Candidates.simulate(model, 40, 2, np.random.default_rng(0), QUICK["executor"])
    stream = np.random.default_rng(0).spawn(2)[1]
    values = point_at(model, stream.random((25, 2))[0])
    graph = grow(model, 40, values, stream)
    assert candidates.nearest(graph) == values
    assert np.count_nonzero(candidates.energies(graph) == 0) == 1


def test_a_category_gets_a_parameter_for_each_level_but_the_commonest(placed_nodes):
    like = placed_nodes(40, 150)
    _, *others = like.attributes["lab"].value_counts().index
    truth = {f"category.lab.{others[0]}": 1.5, f"category.lab.{others[1]}": -1.0}
    graph = dmcfit.simulate(like=like, model="wiring:category.lab", parameters=truth, seed=1)
    fit = dmcfit.fit(graph, model="wiring:category.lab", **QUICK)
    assert fit.model == "wiring:category.lab"
    assert fit.estimates == pytest.approx(truth, abs=0.5)


def test_a_difference_is_fitted_in_any_unit(placed_nodes):
    like = placed_nodes(40, 150)
    like = dataclasses.replace(like, attributes=like.attributes.assign(mm3=np.arange(40) * 500))
    truth = {"distance": -2, "difference.mm3": -0.0003}
    model = "wiring:distance+difference.mm3"
    graph = dmcfit.simulate(like=like, model=model, parameters=truth, seed=1)
    assert dmcfit.fit(graph, model=model, **QUICK).estimates == pytest.approx(truth, rel=0.3)


def test_one_side_may_lack_an_attribute(placed_nodes):
    sides = np.arange(40) % 2
    like = placed_nodes(40, 100)
    attributes = like.attributes.assign(mass=like.attributes["mass"].where(sides == 1))
    like = dataclasses.replace(like, sides=sides, attributes=attributes)
    truth = {"closure": 1.0, "size.mass": 1.5}
    graph = dmcfit.simulate(like=like, model="wiring:closure+size.mass", parameters=truth, seed=1)
    fit = dmcfit.fit(graph, model=graph.model, **QUICK)
    for name, (low, high) in fit.intervals.items():
        assert low < truth[name] < high < low + 3


def test_a_bare_graph_can_be_fitted_and_directions_are_said_to_be_ignored():
    graph = dmcfit.read_network(nx.gnm_random_graph(30, 80, seed=1, directed=True), directed=True)
    with pytest.warns(dmcfit.DmcfitWarning, match="directions are ignored"):
        fit = dmcfit.fit(graph, model="wiring:degree", **QUICK)
    assert fit.intervals["degree"][0] < 0 < fit.intervals["degree"][1]


@pytest.mark.parametrize(
    ("terms", "change", "words"),
    [
        ("age", {}, "age is for dated links"),
        ("met.degree", {}, "is for dated links"),
        ("square.closure", {}, "the same as closure"),
        ("category.lab+category.lab.b+category.lab.a", {}, "named twice"),
        ("distance", {"distances": None}, "needs --coordinates or --distances"),
        ("distance", {"distances": np.zeros((40, 40))}, "above 0"),
        ("same.lab", {"attributes": None}, "give --nodes"),
        ("same.town", {}, "needs the column 'town'"),
        ("size.lab", {}, "needs a number above 0"),
        ("overlap", {"sides": np.arange(40) % 2}, "two sides"),
        ("degree", {"edges": np.empty((0, 2), int)}, "some pairs that are linked"),
    ],
)
def test_what_a_term_lacks_is_named(network, terms, change, words):
    with pytest.raises(dmcfit.DmcfitError, match=words):
        dmcfit.fit(dataclasses.replace(network, **change), model=f"wiring:{terms}")


def test_a_faulty_attribute_is_named(network):
    faults = {0.0: "above 0 for each node, and 7 has '0'", math.nan: "and 7 has none"}
    for value, words in faults.items():
        attributes = network.attributes.copy()
        attributes.loc[7, "mass"] = value
        with pytest.raises(dmcfit.DmcfitError, match=words):
            dmcfit.fit(
                dataclasses.replace(network, attributes=attributes), model="wiring:size.mass"
            )
