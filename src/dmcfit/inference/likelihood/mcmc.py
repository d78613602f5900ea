"""Markov chain Monte Carlo: several chains, lengthened until R-hat says that they agree."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dmcfit.core.estimate import tails
from dmcfit.core.graph import Floats, Ints, Rng
from dmcfit.runtime import progress

THINNING = 5  # sweeps for each stored history
NOTE = "These are posterior means and 95% credible intervals."
_MAX_R_HAT, _MAX_R_HAT_OF_MONITORED = 1.01, 1.05
_MIN_EFFECTIVE_SAMPLES = 400
_ROUND = 3 * THINNING  # so that the first third, which is dropped, holds whole stored histories


@dataclass(frozen=True, eq=False)
class Chain:
    at: Any  # before the first sweep, the name of a start
    rng: Rng


@dataclass(frozen=True, eq=False)
class Segment:
    trace: Floats  # by sweep: the parameters, then what is monitored
    histories: Ints  # one for every THINNING sweeps
    last: Any
    rng: Rng


class Sampler(NamedTuple):
    advance: Callable[[int, Chain], Segment]  # by a multiple of THINNING sweeps
    starts: Sequence[str]  # agreement means something only between chains that began far apart
    monitored: Sequence[str]  # these show a stuck history that the parameters' noise would hide
    first: float  # sweeps, not seconds, so that results do not depend on the machine
    budget: float


class Sample(NamedTuple):
    """What all chains found after their warm-up."""

    traces: dict[str, Floats]
    histories: Ints
    last: Any  # of the first chain
    verdict: dict[str, Any]  # an `Estimate`'s converged, warnings and diagnostics


def first_sweeps(n: int) -> float:
    """Start longer on small graphs, where precision costs a compiled chain nothing."""
    return 450 * max(1, 100 / n)


def sample(
    sampler: Sampler,
    parameters: Sequence[str],
    effort: float,
    run: Callable[[Callable[[Chain], Segment], list[Chain]], Iterable[Segment]],
    rng: Rng,
) -> Sample:
    """Lengthen the chains by half until they converge or the budget ends."""
    budget = _whole_rounds(effort * max(sampler.budget, sampler.first))
    chains = list(map(Chain, sampler.starts, rng.spawn(len(sampler.starts))))
    names, done, converged = [*parameters, *sampler.monitored], 0, False
    limits = {name: _MAX_R_HAT if name in parameters else _MAX_R_HAT_OF_MONITORED for name in names}
    rounds: list[list[Segment]] = []
    while not converged and done < budget:
        target = min(_whole_rounds(max(1.5 * done, sampler.first)), budget)
        progress.tell(f"Sampling up to sweep {target:,} of at most {budget:,}", done / budget)
        with progress.part(0, 0):
            rounds.append(list(run(functools.partial(sampler.advance, target - done), chains)))
        chains, done = [Chain(segment.last, segment.rng) for segment in rounds[-1]], target
        trace = _after_warm_up([[segment.trace for segment in each] for each in rounds])
        found = diagnose(trace, names)
        samples = min(found[f"ess_{name}"] for name in parameters)
        agree = all(found[f"r_hat_{name}"] <= limit for name, limit in limits.items())
        converged = agree and samples >= _MIN_EFFECTIVE_SAMPLES
    warning = (
        f"The chains did not converge in {done:,} sweeps (R-hat up to "
        f"{max(found[f'r_hat_{name}'] for name in names):.3f}, {samples:.0f} effective samples), "
        "so the intervals may be off. Raise the effort."
    )
    histories = _after_warm_up([[segment.histories for segment in each] for each in rounds])
    verdict = {
        "converged": converged,
        "warnings": () if converged else (warning,),
        "diagnostics": {**found, "chains": len(chains), "sweeps": done},
    }
    traces = dict(zip(names, trace.reshape(-1, len(names)).T, strict=True))
    return Sample(traces, np.concatenate(histories), chains[0].at, verdict)


def diagnose(trace: Floats, names: Sequence[str]) -> dict[str, float]:
    """Return R-hat and the bulk effective sample size; `trace` is (chains, sweeps, names)."""
    from arviz_stats.base import array_stats

    diagnostics = {}
    for name, values in zip(names, trace.transpose(2, 0, 1), strict=True):
        with np.errstate(all="ignore"):
            r_hat = float(array_stats.rhat(values))
            if math.isnan(r_hat):  # a count with two values has no spread around its median
                r_hat = float(array_stats.rhat(values, method="split")) if np.ptp(values) else 1.0
            diagnostics[f"r_hat_{name}"] = r_hat
            diagnostics[f"ess_{name}"] = float(array_stats.ess(values))
    return diagnostics


def rank_summary(ranks: Ints, level: float) -> Floats:
    """Return each node's mean rank and its interval, from a row of ranks for each history."""
    return np.column_stack(
        [ranks.mean(axis=0), *np.quantile(ranks, tails(level), 0, method="nearest")]
    )


def _whole_rounds(sweeps: float) -> int:
    return _ROUND * math.ceil(sweeps / _ROUND)


def _after_warm_up(rounds: list[list[NDArray[Any]]]) -> NDArray[Any]:
    joined = np.concatenate([np.stack(each) for each in rounds], axis=1)
    return joined[:, joined.shape[1] // 3 :]
