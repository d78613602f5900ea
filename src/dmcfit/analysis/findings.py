"""All that a page says of one network, from fits that are made already."""

import dataclasses
from collections.abc import Sequence

from dmcfit.analysis.relatives import find_relatives
from dmcfit.analysis.results import ComparisonResult, FitResult, RelativesResult
from dmcfit.core.checks import CheckResult
from dmcfit.core.family import Case, Exhibits
from dmcfit.inference.relatives import NoRelativesError
from dmcfit.runtime import progress

_EXHIBITS = 0.3  # the share of the time that they take; the relatives take the rest


@dataclasses.dataclass(frozen=True, eq=False)
class Findings:
    """`fit`, `check` and `exhibits` are of the one model, or of the best in `comparison`."""

    fit: FitResult
    check: CheckResult
    exhibits: Exhibits = dataclasses.field(default_factory=Exhibits)
    comparison: ComparisonResult | None = None
    relatives: RelativesResult | None = None
    why_no_relatives: str = ""


def findings_of_fit(case: Case, fit: FitResult, check: CheckResult) -> Findings:
    """Add what the model's family shows beside a fit and its check."""
    exhibits = case.problem.model.family.exhibits(case, fit.estimate, check)
    return Findings(fit, check, exhibits)


def findings_of_comparison(cases: Sequence[Case], comparison: ComparisonResult) -> Findings:
    """Show the best model, and relatives from the best one that copies and is not rejected."""
    by_name = {case.problem.model.name: case for case in cases}
    best = comparison.best
    with progress.part(0, _EXHIBITS):
        findings = findings_of_fit(by_name[best], comparison.fitted[best], comparison.checks[best])
    findings = dataclasses.replace(findings, comparison=comparison)

    if not any(case.problem.model.capabilities.copies for case in cases):
        return findings
    passing = [name for name, fits in comparison.fits.items() if fits]
    copying = [name for name in passing if by_name[name].problem.model.capabilities.copies]
    if not copying:
        reason = "no model in which nodes are copied passes the check"
        return dataclasses.replace(findings, why_no_relatives=reason)
    try:
        with progress.part(_EXHIBITS, 1):
            relatives = find_relatives(by_name[copying[0]], fit=comparison.fitted[copying[0]])
    except NoRelativesError as error:
        return dataclasses.replace(findings, why_no_relatives=str(error))
    return dataclasses.replace(findings, relatives=relatives)
