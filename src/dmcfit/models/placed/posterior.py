"""The method `mcmc`: the exact posterior, from chains over the parameters and the links' order.

A sweep draws the parameters given the order, by Metropolis steps, and then each link's place in the
order, by `order_kernel.py`. All values here are free parameters, scaled to 0 to 1.
"""

import functools
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dmcfit.core.estimate import Estimate, Problem
from dmcfit.core.graph import Floats, Graph, Ints, Rng
from dmcfit.core.model import Model, free_parameters
from dmcfit.errors import DmcfitError
from dmcfit.inference.draws import from_draws, point_at, values_at
from dmcfit.inference.likelihood import mcmc
from dmcfit.models.placed.changing import Pairs
from dmcfit.models.placed.growth import factors_at
from dmcfit.models.placed.growth_kernel import Factors, replay
from dmcfit.models.placed.order_kernel import redraw_order
from dmcfit.models.placed.terms import OF_SHARED_COUNT, terms_of
from dmcfit.models.wiring.terms import Kind

_MOST_LINKS = 2000  # the time of a sweep grows with their square
_STARTS = ("random", "random", "clusters first", "clusters last")
_FIRST_SWEEPS = 240
_MOST_SWEEPS = 6000

_STEPS_PER_PARAMETER = 2  # in each sweep
_STEP_LENGTH = 2.38  # in standard deviations, for one parameter (Roberts, Gelman and Gilks, 1997)
_TUNED_AT = (0, 4, 20)  # the sweeps at which the steps are fitted to the likelihood's curvature
_NUDGE = 0.01  # by which that curvature is measured
_PRIOR_PRECISION = 12  # of a uniform range of width 1


def posterior(problem: Problem, rng: Rng) -> Estimate:
    """Sample orders and parameters, and give posterior means and intervals."""
    _require_sampler(problem)
    work = functools.partial(_advance, _Likelihood(problem.graph, problem.model))
    sampler = mcmc.Sampler(work, _STARTS, (), _FIRST_SWEEPS, _MOST_SWEEPS)
    names = free_parameters(problem.model)
    found = mcmc.sample(sampler, names, problem.effort, problem.executor.map, rng)
    scaled = np.column_stack([found.traces[name] for name in names])
    return from_draws(
        problem,
        values_at(problem.model, scaled),
        note=mcmc.NOTE,
        converged=found.converged,
        warnings=found.warnings,
        diagnostics=found.diagnostics,
    )


def _require_sampler(problem: Problem) -> None:
    """Refuse what `order_kernel.py` cannot sample, or not in reasonable time."""
    if len(problem.graph.edges) > _MOST_LINKS:
        raise DmcfitError(f"mcmc takes at most {_MOST_LINKS:,} links; calibrated takes more")
    beyond_the_ends = [Kind.FOUR_CYCLES, Kind.ADAMIC_ADAR]
    if problem.graph.sides is not None:
        beyond_the_ends += OF_SHARED_COUNT
    for term in terms_of(problem.model):
        if term.kind in beyond_the_ends:
            raise DmcfitError(f"mcmc cannot fit the term {term.name} here; calibrated can")


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """A model's likelihood for one graph, given the order of its links."""

    graph: Graph
    model: Model

    def factors(self, point: Floats) -> Factors:
        values = point_at(self.model, point)
        return factors_at(self.graph, terms_of(self.model), values, len(self.graph.edges))

    def log_at(self, point: Floats, links: Ints) -> float:
        return replay(self.factors(point), links)[0]


class _State(NamedTuple):
    """Where a chain stands."""

    links: Ints  # in their order
    point: Floats
    step_root: Floats  # it turns standard normal noise into a proposed step


def _advance(likelihood: _Likelihood, sweeps: int, chain: mcmc.Chain) -> mcmc.Segment:
    rng = chain.rng
    is_new = isinstance(chain.at, str)
    links, point, step_root = _start(likelihood, chain.at, rng) if is_new else chain.at
    trace = np.empty((sweeps, len(point)))
    for sweep in range(sweeps):
        if is_new and sweep in _TUNED_AT:
            step_root = _step_root(likelihood, point, links)
        point = _redrawn_point(likelihood, _State(links, point, step_root), rng)
        factors = likelihood.factors(point)
        _, totals = replay(factors, links)
        times = np.cumsum(rng.standard_exponential(len(totals)) / totals)
        redraw_order(factors, links, times, rng)
        trace[sweep] = point
    no_histories = np.empty((sweeps // mcmc.THINNING, 0), np.int64)
    return mcmc.Segment(trace, no_histories, _State(links, point, step_root), rng)


def _start(likelihood: _Likelihood, name: str, rng: Rng) -> _State:
    """Start in the middle of the ranges, with the links in the order that the name says."""
    graph = likelihood.graph
    order = rng.permutation(len(graph.edges))
    if name != "random":
        triangles = Pairs.of(graph).shared[order]
        order = order[np.argsort(triangles if name == "clusters last" else -triangles, stable=True)]
    count = len(free_parameters(likelihood.model))
    return _State(graph.edges[order].astype(np.int64), np.full(count, 0.5), np.eye(count))


def _redrawn_point(likelihood: _Likelihood, state: _State, rng: Rng) -> Floats:
    """Take Metropolis steps in the parameters, with the order held."""
    point = state.point
    current = likelihood.log_at(point, state.links)
    for _ in range(_STEPS_PER_PARAMETER * len(point)):
        proposal = point + state.step_root @ rng.standard_normal(len(point))
        if proposal.min() < 0 or proposal.max() > 1:
            continue
        proposed = likelihood.log_at(proposal, state.links)
        if proposed - current > -rng.standard_exponential():
            point = proposal
            current = proposed
    return point


def _step_root(likelihood: _Likelihood, point: Floats, links: Ints) -> Floats:
    """Shape the steps like the posterior given the order, by differences of the log-likelihood."""
    count = len(point)
    nudges = _NUDGE * np.eye(count)
    precision = _PRIOR_PRECISION * np.eye(count)
    for row, column in np.ndindex(count, count):
        for first, second in itertools.product((-1, 1), repeat=2):
            nudged = point + first * nudges[row] + second * nudges[column]
            share = first * second / (2 * _NUDGE) ** 2
            precision[row, column] -= share * likelihood.log_at(nudged, links)
    sizes, axes = np.linalg.eigh(precision)
    deviations = sizes.clip(min=_PRIOR_PRECISION) ** -0.5
    return np.asarray(_STEP_LENGTH / count**0.5 * (axes * deviations) @ axes.T)
