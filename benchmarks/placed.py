"""The figures of docs/placed.md.

python -m benchmarks.placed speed
python -m benchmarks.placed peer                         # needs GenerativeNetworkModels
python -m benchmarks.placed accuracy simulated_84.mat    # with the variables C, D and truth
python -m benchmarks.placed levels brains_100.npz        # a stack, and its distances
python -m benchmarks.placed stability brains_100.npz
python -m benchmarks.placed hubs brains_100.npz
"""

import dataclasses
import functools
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence

import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import typer
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

import dmcfit
from benchmarks.tools import print_table, seconds
from dmcfit.analysis.cases import Settings, case_of
from dmcfit.core.graph import Floats, Graph, Ints, Rng, degrees
from dmcfit.core.growth import grow
from dmcfit.inference.abc.budget import training_tasks
from dmcfit.models.placed.growth import factors_at, links_in_order
from dmcfit.models.placed.growth_kernel import replay
from dmcfit.models.placed.nearest import Candidates
from dmcfit.models.wiring.terms import terms_in
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.placed.stacks import sources_in
from dmcfit.networks.source import NetworkSource

MATCHING = "wiring:distance+overlap"
_OF_BRAINS = {"distance": -2.5, "overlap": 0.47}
_TIMED = (
    _OF_BRAINS,
    {"distance": -2.5, "adamic_adar": 1.0},
    {"distance": -2.5, "four_cycles": 0.5},
)
_SIZES = ((100, 700), (1000, 20_000))  # nodes and links
_ONE_CORE = dmcfit.Local(cores=1)
_TRUE_ORDERS = 4  # for each network, since that RMSE is cheap to measure well
_CHECKED_BRAINS = 8
_FOR_HUBS = (
    "distance+overlap",
    "distance+size.usual",
    "distance+overlap+size.usual",
    "distance+overlap+same.module",
    "distance+shared+size.usual+same.module",
    "distance+overlap+degree+size.usual+same.module",
)
app = typer.Typer()


@app.command()
def speed() -> None:
    """Time the simulator on nodes in a unit cube."""
    rng = np.random.default_rng(1)
    rows = []
    for values in _TIMED:
        row: list[object] = ["+".join(values)]
        for n, links in _SIZES:
            pairs = np.column_stack(np.triu_indices(n, 1))[:links]
            like = Graph(range(n), pairs, distances=_random_distances(n))
            model = case_of(like, f"wiring:{row[0]}", Settings()).problem.model
            row.append(1000 * seconds(functools.partial(grow, model, n, values, rng)))
        rows.append(row)
    sizes = [f"{n:,} nodes, {links:,} links" for n, links in _SIZES]
    print_table("Milliseconds to grow one graph", ["Terms", *sizes], rows)


@app.command()
def peer() -> None:
    """Time the matching model in GenerativeNetworkModels, on one thread."""
    import gnm
    import torch
    from gnm.generative_rules import MatchingIndex

    def run(n: int, links: int, batch: int) -> None:
        parameters = gnm.BinaryGenerativeParameters(
            eta=_OF_BRAINS["distance"],
            gamma=_OF_BRAINS["overlap"],
            lambdah=0.0,
            distance_relationship_type="powerlaw",
            preferential_relationship_type="powerlaw",
            heterochronicity_relationship_type="powerlaw",
            generative_rule=MatchingIndex(),
            num_iterations=links,
        )
        distances = torch.tensor(_random_distances(n), dtype=torch.float32)
        gnm.GenerativeNetworkModel(
            parameters, num_simulations=batch, distance_matrix=distances, device=torch.device("cpu")
        ).run_model()

    torch.set_num_threads(1)
    rows = []
    for n, links, batch in ((100, 700, 1), (100, 700, 10), (1000, 20, 1)):
        each = seconds(functools.partial(run, n, links, batch)) / batch
        rows.append([n, links, batch, 1000 * each])
    print_table("The peer", ["Nodes", "Links", "Graphs at once", "Milliseconds for each"], rows)


@app.command()
def accuracy(file: str, seed: int = 1, single: bool = False, mcmc_effort: float = 0) -> None:
    """Estimate the known values of a stack of networks.

    --single also gives each network a training of its own, and --mcmc-effort adds that method.
    """
    graphs = _networks_in(file)
    truth = scipy.io.loadmat(file)["truth"]
    header = ["Estimator", "RMSE of distance", "Of overlap", "Intervals that cover", "CPU seconds"]
    print_table("Accuracy", header, _accuracy_rows(graphs, truth, seed, single, mcmc_effort))


def _accuracy_rows(
    graphs: Sequence[Graph], truth: Floats, seed: int, single: bool, mcmc_effort: float
) -> Iterator[list[object]]:
    fit = functools.partial(dmcfit.fit, model=MATCHING, seed=seed, executor=_ONE_CORE)
    ways = {"`calibrated`, one training": lambda: _fit_all(graphs, MATCHING, seed)}
    if single:
        ways["`calibrated`, a training each"] = lambda: [fit(graph) for graph in graphs]
    if mcmc_effort:
        ways["`mcmc`"] = lambda: [fit(graph, "mcmc", effort=mcmc_effort) for graph in graphs]
    for name, way in ways.items():
        started = time.process_time()
        fits = way()
        estimates = np.array([list(each.estimates.values()) for each in fits])
        ends = np.array([list(each.intervals.values()) for each in fits])
        covered = ((ends[..., 0] <= truth) & (truth <= ends[..., 1])).sum(axis=0)
        coverage = f"{covered[0]} and {covered[1]} of {len(fits)}"
        yield [name, *_rmse(estimates, truth), coverage, time.process_time() - started]

    rng = np.random.default_rng(seed)
    yield ["`nearest_ks`", *_rmse(_nearest(graphs, rng), truth), "", ""]
    regrown = [_with_true_order(graphs, truth, rng) for _ in range(_TRUE_ORDERS)]
    errors = _rmse(np.vstack(regrown), np.tile(truth, (_TRUE_ORDERS, 1)))
    yield ["The true order, on graphs regrown at the same values", *errors, "", ""]


@app.command()
def levels(
    file: str, graphs: int = 1000, checked: int = 400, effort: float = 1, seed: int = 1
) -> None:
    """Count how often the tests reject the model's own graphs, on a network's nodes.

    --effort is that of `check`, which gets the first --checked of the graphs.
    """
    like = _networks_in(file)[0]
    rng = np.random.default_rng(seed)
    ranges = case_of(like, MATCHING, Settings()).problem.model.parameters
    from_prior = [
        {name: rng.uniform(*ends) for name, ends in ranges.items()} for _ in range(graphs)
    ]

    def row(name: str, all_values: Sequence[Mapping[str, float]]) -> list[object]:
        grown = [dmcfit.simulate(like=like, parameters=each, seed=rng) for each in all_values]
        fits = _fit_all(grown, MATCHING, seed)
        rejections = 0
        for graph, fit in zip(grown[:checked], fits, strict=False):
            check = dmcfit.check(graph, fit=fit, effort=effort, seed=rng, executor=_ONE_CORE)
            rejections += not check.fits
        return [name, _rejected(fits), f"{rejections} of {checked}"]

    truths = {"The prior": from_prior, "Those of real brains": [_OF_BRAINS] * graphs}
    rows = (row(name, all_values) for name, all_values in truths.items())
    print_table("Rejections at 5%", ["Values", "By the quick test", "By `check`"], rows)


@app.command()
def stability(file: str, trainings: int = 4) -> None:
    """Fit some networks with several trainings."""
    graphs = _networks_in(file)
    by_seed = []
    for seed in range(trainings):
        by_seed.append([list(fit.estimates.values()) for fit in _fit_all(graphs, MATCHING, seed)])
    estimates = np.array(by_seed)  # by training, network and parameter
    rows = [
        ["Mean", *estimates.mean(axis=(0, 1))],
        ["Standard deviation between networks", *estimates.mean(axis=0).std(axis=0, ddof=1)],
        ["Between trainings", *np.sqrt(estimates.var(axis=0, ddof=1).mean(axis=0))],
    ]
    print_table("Estimates", ["", *_OF_BRAINS], rows)


@app.command()
def hubs(file: str, seed: int = 1) -> None:
    """Check models on half of some brains, with attributes that come from the other half."""
    graphs = _networks_in(file)
    half = len(graphs) // 2
    attributes = _attributes_from(graphs[:half])
    fitted = [dataclasses.replace(graph, attributes=attributes) for graph in graphs[half:]]
    usual = [np.corrcoef(degrees(graph), attributes["usual"])[0, 1] for graph in fitted]
    print(f"Degrees correlate at {np.mean(usual):.2f} with those in the other half.")
    header = ["Terms", "Estimates", "Hub places", "Own graphs", "Link places", "Own graphs"]
    header += ["Misfits", "Rejected", "By the quick test"]
    print_table("Real brains", header, (_hub_row(fitted, terms, seed) for terms in _FOR_HUBS))


def _hub_row(graphs: Sequence[Graph], terms: str, seed: int) -> list[object]:
    fits = _fit_all(graphs, f"wiring:{terms}", seed)
    checks = []
    for graph, fit in zip(graphs[:_CHECKED_BRAINS], fits, strict=False):
        checks.append(dmcfit.check(graph, fit=fit, seed=seed, executor=_ONE_CORE))
    means = np.mean([list(fit.estimates.values()) for fit in fits], axis=0)
    row: list[object] = [terms, ", ".join(f"{mean:.2f}" for mean in means)]
    tables = pd.concat([check.to_frame() for check in checks])
    for name in ("hub_places", "link_places"):
        row += tables.loc[name, ["observed", "median"]].mean().tolist()
    row.append((~tables["fits"]).sum() / len(checks))
    row.append(f"{sum(not check.fits for check in checks)} of {len(checks)}")
    row.append(_rejected(fits))
    return row


def _random_distances(n: int) -> Floats:
    places = np.random.default_rng(1).random((n, 3))
    return cdist(places, places)


def _networks_in(file: str) -> list[Graph]:
    sources = sources_in(NetworkSource(file, ReadOptions(distances=file)))
    return [source.read() for source in sources]


def _fit_all(graphs: Sequence[Graph], model: str, seed: int) -> list[dmcfit.Fit]:
    many = dmcfit.fit_many(dict(enumerate(graphs)), model=model, seed=seed, executor=_ONE_CORE)
    return list(many.fits.values())


def _rejected(fits: Sequence[dmcfit.Fit]) -> str:
    return f"{sum(fit.outcome != 'fits' for fit in fits)} of {len(fits)}"


def _rmse(estimates: Floats, truth: Floats) -> list[float]:
    return np.sqrt(((estimates - truth) ** 2).mean(axis=0)).tolist()


def _nearest(graphs: Sequence[Graph], rng: Rng) -> Floats:
    """Estimate by `nearest_ks`, among as many graphs as the networks' training has."""
    problem = case_of(graphs[0], MATCHING, Settings()).problem
    _, model = problem.model.family.shared_simulations(problem.model, problem.graph)
    n = len(problem.graph.nodes)
    candidates = Candidates.simulate(model, n, training_tasks(model, n), rng, _ONE_CORE)
    return np.array([list(candidates.nearest(graph).values()) for graph in graphs])


def _with_true_order(graphs: Sequence[Graph], truth: Floats, rng: Rng) -> Floats:
    """Regrow each network at its true values, and maximise the likelihood of the links' order."""
    terms = terms_in(MATCHING)

    def loss(values: Floats, like: Graph, links: Ints) -> float:
        named = dict(zip(_OF_BRAINS, values, strict=True))
        return -replay(factors_at(like, terms, named, len(links)), links)[0]

    estimates = []
    for graph, values in zip(graphs, truth, strict=True):
        named = dict(zip(_OF_BRAINS, values, strict=True))
        links = links_in_order(graph, terms, named, len(graph.edges), rng)
        estimates.append(minimize(loss, values, (graph, links), method="L-BFGS-B").x)
    return np.array(estimates)


def _attributes_from(graphs: Sequence[Graph]) -> pd.DataFrame:
    """Return each node's mean degree in some graphs, and its module in their mean."""
    mean = np.mean([nx.to_numpy_array(graph.to_networkx()) for graph in graphs], axis=0)
    modules = np.empty(len(mean), int)
    for number, nodes in enumerate(nx.community.louvain_communities(nx.Graph(mean), seed=1)):
        modules[list(nodes)] = number
    return pd.DataFrame({"usual": mean.sum(axis=1), "module": modules})


if __name__ == "__main__":
    warnings.simplefilter("ignore", dmcfit.DmcfitWarning)
    app()
