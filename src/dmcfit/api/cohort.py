"""What `fit_many` returns."""

import os
from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from dmcfit.analysis.cohort.fitting import FittedCohort
from dmcfit.analysis.cohort.results import CohortResult, Difference, GroupRow
from dmcfit.api.results import Fit, public_fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, kw_only=True)
class Cohort:
    """The result of `fit_many`. A notebook shows it as tables.

    Attributes
    ----------
    model : str
        The name of the model.
    fits : dict
        The `Fit` of each network, by its name.
    failures : dict
        The cause for each network that could not be read or fitted, by its name.
    groups : DataFrame
        A row for each `parameter` and `group`. `networks` counts those with an estimate. `mean` is
        the mean of their true values, with the 95% interval `low` to `high`. `spread` is their
        standard deviation, with `spread_low` and `spread_high`. What cannot be told is NaN.
    differences : DataFrame
        A row for each `parameter` and each `group` but the `reference`. `estimate` is the group's
        mean less the reference's, with the 95% interval `low` to `high`.
    is_rejected : bool
        True if more networks reject the model than chance would explain.
    verdict : str
        Whether the model fits and the groups differ, in plain words.
    warnings : tuple of str
        Which networks the groups lack, and reasons to doubt the fits.
    """

    model: str
    fits: dict[Hashable, Fit] = field(repr=False)
    failures: dict[Hashable, str] = field(repr=False)
    groups: pd.DataFrame = field(repr=False)
    differences: pd.DataFrame = field(repr=False)
    is_rejected: bool
    verdict: str
    warnings: tuple[str, ...]
    _result: CohortResult = field(repr=False)
    _seed: int = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each network, by its name.

        The columns are `group`, `nodes` and `edges`; NAME_hat, NAME_low and NAME_high for each
        parameter; and `outcome`, `p_value`, `reason` and `warnings`. The `outcome` is that of its
        `Fit`, or "failed". The `reason` says why it rejects the model, or why it failed.
        """
        headings, rows = self._result.network_table()
        frame = pd.DataFrame(rows, columns=headings).set_index("network")
        return frame.astype({"nodes": "Int64", "edges": "Int64"})

    def plot(self) -> "Figure":
        """Draw each network's interval, group by group, around its group's mean."""
        from dmcfit.report.cohort.page import cohort_figure

        return cohort_figure(self._result)

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write the HTML page of ``dmcfit fit-many --report``."""
        from dmcfit.report.cohort.page import write_cohort_report

        write_cohort_report(Path(path), self._result, self._seed)

    def _repr_html_(self) -> str:
        from dmcfit.report.cohort.page import cohort_html

        return cohort_html(self._result)


def public_cohort(fitted: FittedCohort, seed: int) -> Cohort:
    """Return a cohort as users get it."""
    result = fitted.result
    failures = {name: row.failure for name, _, row in result.entries if row.failure}
    fits = {}
    for name, (fit, model) in fitted.fits.items():
        if name not in failures:
            fits[name] = public_fit(fit, model)
    return Cohort(
        model=result.model,
        fits=fits,
        failures=failures,
        groups=pd.DataFrame(result.groups, columns=GroupRow._fields),
        differences=pd.DataFrame(result.differences, columns=Difference._fields),
        is_rejected=result.is_rejected,
        verdict=result.whole_verdict,
        warnings=result.warnings,
        _result=result,
        _seed=seed,
    )
