"""What `fit`, `check` and `compare` return: the results of `analysis/`, as users see them."""

import functools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from dmcfit.analysis.results import ComparisonResult, FitResult
from dmcfit.api.arviz_export import as_arviz
from dmcfit.core.checks import UNDETERMINED, CheckedStatistic, CheckResult
from dmcfit.core.estimate import Interval
from dmcfit.core.graph import Floats
from dmcfit.core.model import Model

# pandas, and the matplotlib that `report/` needs, take longer to import than many a fit takes. So
# each method imports what it needs.
if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """The result of `fit`. A notebook shows it as a table.

    Attributes
    ----------
    model : str
        The name of the model.
    method : str
        The method that made the estimates; for "auto", the one that it chose.
    nodes, edges : int
        The size of the graph.
    total_nodes : int or None
        As given to `fit`.
    estimates : dict
        The estimate of each parameter; NaN if there is none.
    intervals : dict
        The 95% interval of each parameter; NaN at both ends if there is none.
    interval_kind : str
        "posterior", "profile likelihood", "Wald", "sandwich" (for dated links), "own" (from your
        estimator) or "none". Wald intervals come only from a method that you name, and seldom hold
        the truth 95% of the time.
    standard_errors : dict
        For dated links, the standard error of each estimate; otherwise NaN.
    log_likelihood, aic : float
        For dated links, the log-likelihood at its maximum and Akaike's criterion; otherwise NaN.
    outcome, p_value, verdict
        Whether the model is believable, as in a `Check`. After "calibrated" and "sequential" this
        is the test of `check`, and after other methods the same on fewer simulated graphs.
    converged : bool
        False if chains did not agree, or if no simulation came near the graph.
    notes, warnings : tuple of str
        How to read the result, and reasons to doubt it.
    diagnostics : dict
        The method's own figures, such as R-hat and effective sample sizes.
    repeats : ndarray of shape (repeats, parameters)
        The estimates of each repeat. The first repeat is the one reported.
    arrival_order : list or None
        The nodes as they arrive in one plausible history, if the method finds one. From
        "posterior" with another model than "dmc", they are in the order of their mean ranks.
    arrival_ranks : dict or None
        From "posterior": each node's mean rank of arrival, from 1, and its 95% interval.
    first_node_probabilities : dict or None
        From "posterior": each node's probability of having come first.
    first_node_set : list or None
        From "posterior": the fewest nodes that hold the first one with 95%, the likeliest first.
    history : list of (anchor, new node), or None
        For "dmc", one plausible history, the oldest step first. A coin says which of a pair is the
        anchor.
    W, X, Y : int or None
        The counts of `history`: adjacent pairs, shared neighbours, and all neighbours.
    surface : ndarray of shape (101, 101) or None
        From "exact" for "dmc": the log-likelihood at q_m = row / 100 and q_c = column / 100.
    """

    model: str
    method: str
    nodes: int
    edges: int
    total_nodes: int | None = field(repr=False)
    estimates: dict[str, float]
    intervals: dict[str, Interval]
    interval_kind: str
    standard_errors: dict[str, float] = field(repr=False)
    log_likelihood: float = field(repr=False)
    aic: float = field(repr=False)
    converged: bool
    outcome: str
    p_value: float = field(repr=False)
    verdict: str = field(repr=False)
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = field(repr=False)
    diagnostics: dict[str, float] = field(repr=False)
    repeats: Floats = field(repr=False)
    arrival_order: list[Hashable] | None = field(repr=False)
    arrival_ranks: dict[Hashable, tuple[float, int, int]] | None = field(repr=False)
    first_node_probabilities: dict[Hashable, float] | None = field(repr=False)
    first_node_set: list[Hashable] | None = field(repr=False)
    history: list[tuple[Hashable, Hashable]] | None = field(repr=False)
    W: int | None = field(repr=False)
    X: int | None = field(repr=False)
    Y: int | None = field(repr=False)
    surface: Floats | None = field(repr=False)
    _result: FitResult = field(repr=False)
    _model: Model = field(repr=False)

    @functools.cached_property
    def draws(self) -> "pd.DataFrame | None":
        """Plausible values, with a column for each free parameter; None if the method has none."""
        import pandas as pd

        draws = self._result.draws
        return None if draws is None else pd.DataFrame(draws)

    @functools.cached_property
    def covariance(self) -> "pd.DataFrame | None":
        """The covariance of the estimates, by parameter; None if the method has none."""
        import pandas as pd

        matrix = self._result.estimate.covariance
        names = list(self.estimates)
        return (
            None if matrix is None else pd.DataFrame(matrix, index=names, columns=names, copy=True)
        )

    @functools.cached_property
    def windows(self) -> "pd.DataFrame | None":
        """After ``windows=``, a row for each parameter and window, with a test of no change."""
        import pandas as pd

        return pd.DataFrame(self._result.windows) if self._result.windows else None

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each parameter: `estimate`, `low`, `high` and any `standard_error`."""
        import pandas as pd

        rows = [(value, *self.intervals[name]) for name, value in self.estimates.items()]
        names = pd.Index(list(self.estimates), name="parameter")
        frame = pd.DataFrame(rows, index=names, columns=["estimate", "low", "high"])
        if self._result.has_errors:
            frame["standard_error"] = list(self.standard_errors.values())
        return frame

    def to_latex(self) -> str:
        """Return the table of estimates as LaTeX that needs no package."""
        from dmcfit.report.network.layouts import estimates_as_latex

        return estimates_as_latex(self._result)

    def to_arviz(self) -> Any:
        """Return the draws as the group `posterior` of ArviZ, which must be installed.

        Each free parameter has the dimensions `chain` and `draw`. The method "posterior" gives its
        chains after their warm-up, and draws that come from no chains count as one.

        Returns
        -------
        xarray.DataTree or arviz.InferenceData
            The latter with ArviZ before version 1.

        Raises
        ------
        DmcfitError
            If `draws` is None, or neither arviz nor arviz-base is installed.
        """
        return as_arviz(self._result)

    def plot(self) -> "Figure":
        """Draw the free parameters' joint distribution or, without draws, estimates and intervals.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it, and its `savefig` writes it. pyplot does not know of it.
        """
        from dmcfit.report.network import notebook

        return notebook.fit_figure(self._result)

    def _repr_html_(self) -> str:
        from dmcfit.report.network import notebook

        return notebook.fit_html(self._result)


@dataclass(frozen=True, eq=False, kw_only=True)
class Check:
    """The result of `check`. A notebook shows it as a table.

    Attributes
    ----------
    fits : bool
        True if the model is not rejected, which does not prove it. False if that is undetermined.
    outcome : str
        "fits", "does not fit" or "undetermined".
    p_value : float
        The model is rejected below 0.05. NaN if it plainly cannot make the network.
    verdict : str
        The same in plain words, with the reasons.
    statistics : dict
        By name, a tuple with the fields `observed`, `median`, `low`, `high`, `p_value` and `fits`.
        Its `ratio` is `observed` over `median`.
    worst_p_value, joint_p_value : float
        Of the worst of those statistics, allowing for their number, and of the test of all that
        fits learn from. `p_value` is the latter, unless the former is as small as it can be.
    model, method : str
        The model, and the method of the fit that the simulations came from. It is "closest" where
        they came from the values at which the model comes closest to the network.
    estimates : dict
        That fit's estimates, or those values.
    simulated : dict
        By name, the statistic of each simulated graph. A simulation stops at ten times the observed
        edges; it then counts as having that many, and its other statistics are NaN.
    """

    fits: bool
    outcome: str
    verdict: str
    p_value: float = field(repr=False)
    worst_p_value: float = field(repr=False)
    joint_p_value: float = field(repr=False)
    statistics: dict[str, CheckedStatistic] = field(repr=False)
    model: str
    method: str
    estimates: dict[str, float]
    simulated: dict[str, Floats] = field(repr=False)
    _result: CheckResult = field(repr=False)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each of the `statistics`, with a column for each field and `ratio`."""
        import pandas as pd

        rows = [each._asdict() | {"ratio": each.ratio} for each in self.statistics.values()]
        return pd.DataFrame(rows, index=pd.Index(list(self.statistics), name="statistic"))

    def plot(self) -> "Figure":
        """Draw each statistic of the network among the simulated ones. See `Fit.plot`."""
        from dmcfit.report.network import notebook

        return notebook.check_figure(self._result)

    def _repr_html_(self) -> str:
        from dmcfit.report.network import notebook

        return notebook.check_html(self._result)


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """The result of `compare`. A notebook shows it as a table.

    Each dict is by the model's name, the most probable first.

    Attributes
    ----------
    probabilities : dict
        They sum to 1, so they say which model is best, and not whether any is good. If no model
        passes `check`, they are all NaN. For dated links, each is the chance of forecasting best.
    best : str
        The most probable model or, if none passes, the one that comes closest.
    fits : dict
        Whether each model passes `check`. On many dated links, only the best is checked.
    verdict : str
        The answer in plain words.
    baselines : dict
        For dated links, the `top_ten` and `reciprocal_rank` of simple rules, such as degree.
    fitted, checks : dict
        Each model's `Fit` and `Check`. Pass the former to `relatives` as ``fit=``.
    """

    probabilities: dict[str, float]
    best: str
    fits: dict[str, bool]
    verdict: str
    baselines: dict[str, dict[str, float]] = field(repr=False)
    fitted: dict[str, Fit] = field(repr=False)
    checks: dict[str, Check] = field(repr=False)
    _result: ComparisonResult = field(repr=False)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each model, with the columns `probability` and `fits`.

        For dated links, it also has the forecast's `log_likelihood` for one link, its `top_ten`
        and its `reciprocal_rank`. On a large network only the best of those is checked, and `fits`
        is missing for the others.
        """
        import pandas as pd

        fits = {
            name: check.fits
            for name, check in self._result.checks.items()
            if check.statistics or check.outcome != UNDETERMINED
        }
        columns = {"probability": self.probabilities, "fits": fits, **self._result.scores}
        return pd.DataFrame(columns, index=pd.Index(list(self.probabilities), name="model"))

    def plot(self) -> "Figure":
        """Draw each model's probability, with the outcome of its check. See `Fit.plot`."""
        from dmcfit.report.network import notebook

        return notebook.comparison_figure(self._result)

    def _repr_html_(self) -> str:
        from dmcfit.report.network import notebook

        return notebook.comparison_html(self._result)


def public_fit(result: FitResult, model: Model) -> Fit:
    """Return a fit as users get it. It keeps its model, for `check` and `relatives`."""
    history = result.history
    return Fit(
        model=result.model,
        method=result.method,
        nodes=result.nodes,
        edges=result.edges,
        total_nodes=result.total_nodes,
        estimates=result.estimates,
        intervals=result.intervals,
        interval_kind=result.interval_kind,
        standard_errors=result.estimate.standard_errors,
        log_likelihood=result.estimate.log_likelihood,
        aic=result.aic,
        converged=result.converged,
        outcome=result.outcome,
        p_value=result.p_value,
        verdict=result.verdict,
        warnings=result.warnings,
        notes=result.notes,
        diagnostics=result.diagnostics,
        repeats=result.repeats,
        arrival_order=result.arrival_order,
        arrival_ranks=result.arrival_ranks,
        first_node_probabilities=result.first_node_probabilities,
        first_node_set=result.first_node_set,
        history=history.steps if history else None,
        W=history.W if history else None,
        X=history.X if history else None,
        Y=history.Y if history else None,
        surface=result.estimate.surface,
        _result=result,
        _model=model,
    )


def public_check(result: CheckResult) -> Check:
    """Return a check as users get it."""
    return Check(
        fits=result.fits,
        outcome=result.outcome,
        verdict=result.verdict,
        p_value=result.p_value,
        worst_p_value=result.worst_p_value,
        joint_p_value=result.joint_p_value,
        statistics=result.statistics,
        model=result.model,
        method=result.method,
        estimates=result.estimates,
        simulated=result.simulated,
        _result=result,
    )


def public_comparison(result: ComparisonResult, models: Sequence[Model]) -> Comparison:
    """Return a comparison of these models as users get it."""
    by_name = {model.name: model for model in models}
    return Comparison(
        probabilities=result.probabilities,
        best=result.best,
        fits=result.fits,
        verdict=result.verdict,
        baselines={name: dict(scores) for name, scores in result.baselines.items()},
        fitted={name: public_fit(fit, by_name[name]) for name, fit in result.fitted.items()},
        checks={name: public_check(check) for name, check in result.checks.items()},
        _result=result,
    )
