"""What `fit`, `check` and `compare` return."""

import functools
import importlib.util
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from dmcfit.core.estimate import Estimate, Interval
from dmcfit.core.graph import Floats
from dmcfit.core.model import Model, free_parameters
from dmcfit.errors import DmcfitError
from dmcfit.inference.diagnostics.goodness_of_fit import GoodnessOfFit
from dmcfit.inference.diagnostics.predictive_check import CheckedStatistic
from dmcfit.runtime.references import Reference

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def _figure(drawer: str, result: object) -> "Figure":
    return cast("Figure", Reference("report.network.notebook:drawn")(Reference(drawer), result))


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
        The 95% interval of each parameter. `notes` says of which kind.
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
    windows : DataFrame or None
        If asked for: each term's estimate in each period, and the p-value of its staying the same.

    A fit of "dmc" also has these. Those from `W` on are None if the method finds no merges.

    q_m, q_c, q_m_interval, q_c_interval
        The same as in `estimates` and `intervals`.
    W, X, Y : int
        The counts of `history`: adjacent pairs, shared neighbours, and all neighbours.
    history : list of (anchor, new node)
        One plausible history, the oldest step first. A coin says which of a pair is the anchor.
    surface : ndarray of shape (101, 101) or None
        From "exact": the log-likelihood at q_m = row / 100 and q_c = column / 100.
    """

    model: str
    method: str
    nodes: int
    edges: int
    total_nodes: int | None = field(repr=False)
    estimates: dict[str, float]
    intervals: dict[str, Interval]
    converged: bool
    outcome: str = "undetermined"
    p_value: float = field(default=np.nan, repr=False)
    verdict: str = field(default="", repr=False)
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = field(repr=False)
    diagnostics: dict[str, float] = field(repr=False)
    repeats: Floats = field(repr=False)
    arrival_order: list[Hashable] | None = field(default=None, repr=False)
    arrival_ranks: dict[Hashable, tuple[float, int, int]] | None = field(default=None, repr=False)
    first_node_probabilities: dict[Hashable, float] | None = field(default=None, repr=False)
    first_node_set: list[Hashable] | None = field(default=None, repr=False)
    windows: "pd.DataFrame | None" = field(default=None, repr=False)
    _model: Model = field(repr=False)
    _estimate: Estimate = field(repr=False)
    _test: GoodnessOfFit = field(default=GoodnessOfFit(), repr=False)

    @functools.cached_property
    def draws(self) -> "pd.DataFrame | None":
        """Plausible values, with a column for each free parameter; None if the method has none."""
        import pandas as pd

        if self._estimate.draws is None or self._estimate.misfit:
            return None
        names = [q for q in free_parameters(self._model) if not np.isnan(self.estimates[q])]
        return pd.DataFrame(self._estimate.draws).filter(names) if names else None

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each parameter, with the columns `estimate`, `low` and `high`."""
        import pandas as pd

        rows = [(value, *self.intervals[name]) for name, value in self.estimates.items()]
        names = pd.Index(list(self.estimates), name="parameter")
        return pd.DataFrame(rows, index=names, columns=["estimate", "low", "high"])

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
        if self._estimate.misfit:
            raise DmcfitError(
                f"this fit has no draws for ArviZ, since the model {self.model} does not fit: "
                f"{self._estimate.misfit}"
            )
        if (draws := self._estimate.draws) is None:
            raise DmcfitError(
                f"this fit by {self.method} has no draws for ArviZ; the methods posterior, "
                "calibrated and sequential give draws"
            )
        free = {name: draws[name] for name in free_parameters(self._model) if name in draws}
        return to_arviz(by_chain(free, self.diagnostics.get("chains", 1)))

    def plot(self) -> "Figure":
        """Draw the free parameters' joint distribution or, without draws, estimates and intervals.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it, and its `savefig` writes it. pyplot does not know of it.
        """
        drawer = "draw_estimates" if self.draws is None else "draw_joint"
        return _figure(f"report.network.figures:{drawer}", self)

    def _repr_html_(self) -> str:
        return str(Reference("report.network.notebook:fit_html")(self))


@dataclass(frozen=True, eq=False, kw_only=True)
class DmcFit(Fit):
    """A `Fit` of DMC, whose further fields `Fit` describes."""

    q_m: float = field(repr=False)
    q_c: float = field(repr=False)
    q_m_interval: Interval = field(repr=False)
    q_c_interval: Interval = field(repr=False)
    W: int | None = None
    X: int | None = None
    Y: int | None = None
    history: list[tuple[Hashable, Hashable]] | None = field(default=None, repr=False)
    surface: Floats | None = field(default=None, repr=False)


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
        That fit's estimates, or those values. For "dmc" they are also the fields `q_m` and `q_c`.
    simulated : dict
        By name, the statistic of each simulated graph. A simulation stops at ten times the observed
        edges; it then counts as having that many, and its other statistics are NaN.
    """

    fits: bool
    outcome: str
    verdict: str
    p_value: float = field(default=np.nan, repr=False)
    worst_p_value: float = field(repr=False)
    joint_p_value: float = field(repr=False)
    statistics: dict[str, CheckedStatistic] = field(repr=False)
    model: str
    method: str
    estimates: dict[str, float]
    simulated: dict[str, Floats] = field(repr=False)
    _draws: Mapping[str, Any] = field(default_factory=dict, repr=False)
    _test: GoodnessOfFit = field(default=GoodnessOfFit(), repr=False)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each of the `statistics`, with a column for each field and `ratio`."""
        import pandas as pd

        rows = [each._asdict() | {"ratio": each.ratio} for each in self.statistics.values()]
        return pd.DataFrame(rows, index=pd.Index(list(self.statistics), name="statistic"))

    def plot(self) -> "Figure":
        """Draw each statistic of the network among the simulated ones. See `Fit.plot`."""
        return _figure("report.network.figures:draw_check", self)

    def _repr_html_(self) -> str:
        return str(Reference("report.network.notebook:check_html")(self))


@dataclass(frozen=True, eq=False, kw_only=True)
class DmcCheck(Check):
    """A `Check` of DMC."""

    q_m: float = field(repr=False)
    q_c: float = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """The result of `compare`. A notebook shows it as a table.

    Each dict is by the model's name, the most probable first.

    Attributes
    ----------
    probabilities : dict
        They sum to 1, so they say which model is best, and not whether any is good. If no model
        passes `check`, they mean little, and nothing that is shown to readers has them.
    best : str
        The most probable model.
    fits : dict
        Whether each model passes `check`.
    verdict : str
        The answer in plain words.
    fitted, checks : dict
        Each model's `Fit` and `Check`. Pass the former to `relatives` as ``fit=``.
    scores : DataFrame or None
        For "wiring", on the last fifth of the links: the `log_likelihood` of a link, the share of
        true partners in the `top_ten`, and the `probability` that a model's lead is not noise.
    """

    probabilities: dict[str, float]
    best: str
    fits: dict[str, bool]
    verdict: str
    fitted: dict[str, Fit] = field(repr=False)
    checks: dict[str, Check] = field(repr=False)
    scores: "pd.DataFrame | None" = field(default=None, repr=False)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each model, with the columns `probability` and `fits`."""
        import pandas as pd

        frame = pd.DataFrame({"probability": self.probabilities, "fits": self.fits})
        return (frame if self.scores is None else self.scores.join(frame["fits"])).rename_axis(
            "model"
        )

    def plot(self) -> "Figure":
        """Draw each model's probability, with the outcome of its check. See `Fit.plot`."""
        return _figure("report.network.figures:draw_comparison", self)

    def _repr_html_(self) -> str:
        return str(Reference("report.network.notebook:comparison_html")(self))


def by_chain(draws: Mapping[str, Floats], chains: object) -> dict[str, Floats]:
    """Return a row for each chain, from draws that list one whole chain after another."""
    count = len(next(iter(draws.values())))
    if not isinstance(chains, Integral) or int(chains) < 1 or count % int(chains):
        raise DmcfitError(
            f"{count:,} draws do not make {chains!r} chains of equal length, as "
            "diagnostics['chains'] says they do"
        )
    return {name: np.array(values).reshape(int(chains), -1) for name, values in draws.items()}


def to_arviz(posterior: dict[str, Floats]) -> Any:
    """Return the container that the installed ArviZ works on, which changed in its version 1."""
    if reserved := posterior.keys() & {"chain", "draw"}:
        raise DmcfitError(
            f"ArviZ keeps the name {min(reserved)!r} for itself; rename that parameter"
        )
    package = next(filter(importlib.util.find_spec, ("arviz", "arviz_base")), None)
    if package is None:
        raise DmcfitError("to_arviz needs the package arviz: pip install arviz")
    arviz = importlib.import_module(package)
    if package == "arviz" and arviz.__version__.startswith("0."):
        return arviz.from_dict(posterior=posterior)
    return arviz.from_dict({"posterior": posterior})
