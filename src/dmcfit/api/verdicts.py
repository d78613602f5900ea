"""Whether a model is believable: which test a fit gets, and the answer in plain words."""

import math
from collections.abc import Mapping

from dmcfit.core.estimate import Estimate, Problem, ReferenceTable
from dmcfit.core.method import Method
from dmcfit.core.model import Model, free_parameters, listed, title
from dmcfit.core.seeds import generator
from dmcfit.inference.diagnostics.goodness_of_fit import GoodnessOfFit, quick_test, rank_test
from dmcfit.inference.diagnostics.predictive_check import CheckedStatistic
from dmcfit.models.lookup import alternatives
from dmcfit.statistics.registry import STATISTICS

_MOST_NAMED = 5
_BOUNDED = ("clustering", "largest_degree", "mean_distance")  # those that most readers know


def full_test(problem: Problem, table: ReferenceTable, seed: int) -> GoodnessOfFit:
    rivals = alternatives(problem.model)
    return rank_test(problem, table, rivals, generator(seed, "test"))._replace(is_full=True)


def goodness_of(problem: Problem, method: Method, fitted: Estimate, seed: int) -> GoodnessOfFit:
    """A method that simulates has the graphs for the full test. Any other gets a small one."""
    if fitted.misfit:
        return GoodnessOfFit(reason=fitted.misfit, is_full=True)
    if problem.model.capabilities.dated:  # regrowing takes far longer than the fit
        return GoodnessOfFit()
    if fitted.simulated:
        return full_test(problem, fitted.simulated, seed)
    if not method.estimates:
        return GoodnessOfFit()
    # A poor estimator must not count against the model, so a user's draws are not used.
    draws, rng = None if method.is_own else fitted.draws, generator(seed, "test")
    is_slow = bool(draws)
    if not draws and (rough_draws := problem.model.capabilities.rough_draws):
        draws = rough_draws(problem.graph, fitted, rng)
    return quick_test(problem, draws, alternatives(problem.model), rng, is_slow=is_slow)


def verdict_of_fit(model: Model, test: GoodnessOfFit, estimates: Mapping[str, float]) -> str:
    name = f"The {title(model.name)} model"
    if test.reason:
        has_none = all(map(math.isnan, estimates.values()))
        return (
            f"{name} does not fit this network ({test.reason}{_p_value(test, '; ')}), so "
            f"{'there is no estimate' if has_none else 'no interval can be trusted'}. "
            "`dmcfit check` shows where they differ."
        )
    if math.isnan(test.p_value):
        return f"{name} has not been tested here. `dmcfit check` says whether it is believable."
    by, sharper = ("", "") if test.is_full else (" by a quick test", " `dmcfit check` is sharper.")
    return f"{name} is not rejected{by} ({_p_value(test)}), which does not prove it right.{sharper}"


def verdict_of_check(
    model: Model, test: GoodnessOfFit, statistics: Mapping[str, CheckedStatistic]
) -> str:
    name = title(model.name)
    if test.outcome == "undetermined" and model.capabilities.dated:
        return f"The {name} model is not checked: to regrow so large a network, raise the effort."
    if test.outcome == "undetermined":
        return (
            f"Whether the {name} model fits is undetermined: too many of its graphs grew several "
            "times as many edges as this network, and were stopped. Do not rely on its estimates."
        )
    if test.outcome == "fits":
        return (
            f"The {name} model is not rejected ({_p_value(test)}). That does not prove that the "
            f"network grew this way.{_unseen(statistics)}"
        )
    failures = [
        STATISTICS[key].misfit_words(statistic.observed > statistic.median)
        for key, statistic in statistics.items()
        if not statistic.fits and not math.isnan(statistic.median)
    ]
    found = "; ".join(failures[:_MOST_NAMED])
    if (more := len(failures) - _MOST_NAMED) > 0:
        found += f"; and {more} more misfit{'s' * (more > 1)}"
    found = f". Beside graphs simulated from it, this network has {found}" if found else ""
    text = (
        f"The {name} model does not fit{_p_value(test, ' (', ')')}{found or f': {test.reason}'}. "
        f"Estimates of {listed(free_parameters(model))} describe the network but do not explain "
        "it, and their intervals cannot be trusted."
    )
    if statistics["isolated_nodes"].observed == 0 and not statistics["isolated_nodes"].fits:
        text += " If the file leaves out nodes without edges, add them: the model counts them."
    return text


def assumed_of_screen(problem: Problem, estimates: Mapping[str, float]) -> str:
    return (
        f"This assumes a screen of a network with {len(problem.graph.nodes):,} "
        f"nodes, which tested about {estimates['tested']:.0%} of them, found "
        f"{estimates['sensitivity']:.0%} of the links between average ones, and reported pairs of "
        f"which {estimates['spurious']:.0%} are false."
    )


def _p_value(test: GoodnessOfFit, before: str = "", after: str = "") -> str:
    return "" if math.isnan(test.p_value) else f"{before}p = {test.p_value:.2g}{after}"


def _unseen(statistics: Mapping[str, CheckedStatistic]) -> str:
    """Say how far off the network is, and how far off it could have been without standing out."""
    ratios = {q: each.ratio for q, each in statistics.items() if each.ratio > 0 and each.low > 0}
    worst = max(ratios, key=lambda name: abs(math.log(ratios[name])), default="")
    ranges = [
        f"{each.low / each.median:.2g} to {each.high / each.median:.2g} in {STATISTICS[q].label}"
        for q, each in statistics.items()
        if q in _BOUNDED and each.median > 0
    ]
    if not worst or not ranges:
        return ""
    return (
        f" Its largest gap is in {STATISTICS[worst].label}, at {ratios[worst]:.2g} times the "
        f"simulated median. For the model's own graphs that ratio is {listed(ranges)}, so a misfit "
        "of such a size could have gone unseen."
    )
