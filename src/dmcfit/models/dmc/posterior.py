"""The posterior of q_m and q_c under the full likelihood, from chains run until they agree."""

import functools
import logging
import math
from typing import Any

import numpy as np
from arviz_stats.base import array_stats
from numpy.typing import NDArray
from scipy import optimize, special

from dmcfit.core.arrays import Floats, Ints
from dmcfit.core.estimate import TAILS, Estimate, Interval, Problem
from dmcfit.models.dmc.history import arrival_ranks, orient_at_random
from dmcfit.models.dmc.reconstruction import Reconstruction
from dmcfit.models.dmc.sampler.chains import STARTS, THINNING, TRACED, Chain, Stretch, advance

# W and Y show a stuck history that the parameters' own noise would hide.
_MAX_R_HAT = {"q_m": 1.01, "q_c": 1.01, "W": 1.05, "Y": 1.05}
_MIN_EFFECTIVE_SAMPLES = 400
_ROUND = 3 * THINNING  # so that the first third, which is dropped, holds whole stored histories


def posterior(problem: Problem, rng: np.random.Generator) -> Estimate:
    """Lengthen the chains by half until they converge or the budget ends."""
    graph, n = problem.graph, len(problem.graph.nodes)
    budget = _whole_rounds(problem.effort * _sweep_budget(n))
    chains = [Chain(*pair) for pair in zip(STARTS, rng.spawn(len(STARTS)), strict=True)]
    rounds: list[list[Stretch]] = []
    done, converged = 0, False
    while not converged and done < budget:
        target = min(_whole_rounds(max(1.5 * done, _first_sweeps(n))), budget)
        logging.getLogger("dmcfit").debug("Sampling up to sweep %d of at most %d", target, budget)
        work = functools.partial(advance, graph, problem.prior, target - done)
        rounds.append(list(problem.executor.map(work, chains)))
        chains, done = [Chain(stretch.last, stretch.rng) for stretch in rounds[-1]], target
        trace = _after_warm_up([[stretch.trace for stretch in each] for each in rounds])
        diagnostics = diagnose(trace)
        converged = _has_converged(diagnostics)

    draws = trace.reshape(-1, len(TRACED))
    W, Y = draws[:, 2], draws[:, 3]
    X = len(graph.edges) - W
    q_m, q_m_interval = _beta_mixture(Y - X + problem.prior[0], X + problem.prior[1])
    q_c, q_c_interval = _beta_mixture(W + problem.prior[0], n - 1 - W + problem.prior[1])
    histories = _after_warm_up([[stretch.histories for stretch in each] for each in rounds])
    return Estimate(
        {"q_m": q_m, "q_c": q_c},
        {"q_m": q_m_interval, "q_c": q_c_interval},
        converged=converged,
        notes=("These are posterior means and 95% credible intervals.",),
        warnings=() if converged else (_unconverged(diagnostics, done),),
        diagnostics={**diagnostics, "chains": len(chains), "sweeps": done},
        draws={"q_m": draws[:, 0], "q_c": draws[:, 1]},
        details=Reconstruction(
            rounds[-1][0].last, ranks=_rank_summary(histories.reshape(-1, n - 1, 2), rng)
        ),
    )


def diagnose(trace: Floats) -> dict[str, float]:
    """Return R-hat and the bulk effective sample size; `trace` is (chains, sweeps, TRACED)."""
    diagnostics = {}
    for name, values in zip(TRACED, trace.transpose(2, 0, 1), strict=True):
        with np.errstate(all="ignore"):
            r_hat = float(array_stats.rhat(values))
            if math.isnan(r_hat):  # a count with two values has no spread around its median
                r_hat = float(array_stats.rhat(values, method="split")) if np.ptp(values) else 1.0
            diagnostics[f"r_hat_{name}"] = r_hat
            diagnostics[f"ess_{name}"] = float(array_stats.ess(values))
    return diagnostics


def _has_converged(diagnostics: dict[str, float]) -> bool:
    return all(diagnostics[f"r_hat_{name}"] <= most for name, most in _MAX_R_HAT.items()) and all(
        diagnostics[f"ess_{name}"] >= _MIN_EFFECTIVE_SAMPLES for name in ("q_m", "q_c")
    )


def _unconverged(diagnostics: dict[str, float], sweeps: int) -> str:
    r_hat = max(diagnostics[f"r_hat_{name}"] for name in TRACED)
    samples = min(diagnostics["ess_q_m"], diagnostics["ess_q_c"])
    return (
        f"The chains did not converge in {sweeps:,} sweeps (R-hat up to {r_hat:.3f}, "
        f"{samples:.0f} effective samples), so the intervals may be off. Raise the effort."
    )


def _first_sweeps(n: int) -> float:
    """Start longer on small graphs, where precision costs nothing."""
    return 450 * max(1, 100 / n)


def _sweep_budget(n: int) -> float:
    """Count sweeps rather than seconds, so that results do not depend on the machine."""
    most = 3450 if n <= 300 else 4000 * min(1, (1500 / n) ** 1.5)  # small graphs take seconds
    return max(most, _first_sweeps(n))


def _whole_rounds(sweeps: float) -> int:
    return _ROUND * math.ceil(sweeps / _ROUND)


def _after_warm_up(rounds: list[list[NDArray[Any]]]) -> NDArray[Any]:
    joined = np.concatenate([np.stack(each) for each in rounds], axis=1)
    return joined[:, joined.shape[1] // 3 :]


def _beta_mixture(alpha: Floats, beta: Floats) -> tuple[float, Interval]:
    """Average each history's own Beta posterior, which is less noisy than counting draws."""
    (alpha, beta), count = np.unique([alpha, beta], axis=1, return_counts=True)
    share = count / count.sum()
    low, high = (
        optimize.brentq(
            lambda q, tail: (share * special.betainc(alpha, beta, q)).sum() - tail, 0, 1, (tail,)
        )
        for tail in TAILS
    )
    return float((share * alpha / (alpha + beta)).sum()), (float(low), float(high))


def _rank_summary(histories: Ints, rng: np.random.Generator) -> Floats:
    ranks = np.array([arrival_ranks(orient_at_random(merges, rng)) for merges in histories])
    return np.column_stack([ranks.mean(axis=0), *np.quantile(ranks, TAILS, 0, method="nearest")])
