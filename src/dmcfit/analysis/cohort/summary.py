"""From the rows of a cohort's networks to its groups and their differences."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from dmcfit.analysis.cohort import wording
from dmcfit.analysis.cohort.group_table import Groups
from dmcfit.analysis.cohort.results import (
    CohortResult,
    Difference,
    Entry,
    GroupRow,
    NetworkRow,
    Parameter,
)
from dmcfit.analysis.cohort.sizes import allowing_for_size, differ_in_size
from dmcfit.core.estimate import LEVEL, normal_margin
from dmcfit.errors import DmcfitError
from dmcfit.inference.groups.pooling import (
    Mean,
    Ranged,
    Sample,
    mean_of,
    smoothed_by_size,
    spread_of,
)
from dmcfit.inference.groups.twins import corrected

_UNEQUAL_TRAININGS = 0.05  # the p-value below which two groups count as having other trainings
# In errors of one estimate. A maximum of the likelihood has about so much with a hundred links.
_BIAS_WITHOUT_TWINS = 0.1


class _Group(NamedTuple):
    """The networks of a group that have estimates. The dicts are by the parameter's name."""

    name: Hashable
    rows: list[NetworkRow]
    samples: dict[str, Sample]
    means: dict[str, Mean]


def summarised(
    names: Sequence[Hashable], rows: Sequence[NetworkRow], groups: Groups
) -> CohortResult:
    """Pool the networks of each group, and compare each group with the reference."""
    usual = _usual_row(names, rows)
    rows = [_unless_of_another_kind(row, usual) for row in rows]
    entries = [Entry(*each) for each in zip(names, groups.of_networks, rows, strict=True)]
    is_rejected = wording.is_rejected(rows)
    pooled = _pooled(entries, groups.names, usual.parameters, is_rejected)
    reference, *others = pooled

    warnings = [*groups.warnings, *wording.warnings_of_networks(entries)]
    too_small = [group.name for group in pooled if len(group.rows) < 2]
    if too_small:
        warnings.append(wording.of_small_groups(too_small))

    group_rows = []
    for parameter in usual.parameters:
        group_rows += [_group_row(parameter, group, is_rejected) for group in pooled]

    gaps = {}  # by the group, and then by the parameter
    for group in others:
        of_group, warning = _compared(group, reference, is_rejected)
        gaps[group.name] = of_group
        if warning:
            warnings.append(warning)
    differences = []
    for parameter in usual.parameters:
        for group in others:
            gap = gaps[group.name][parameter.name]
            differences.append(Difference(parameter.name, group.name, reference.name, *gap))

    return CohortResult(
        model=usual.model,
        method=usual.method,
        parameters=usual.parameters,
        entries=entries,
        group_names=groups.names,
        groups=group_rows,
        differences=differences,
        is_rejected=is_rejected,
        verdict=wording.verdict_on_model(usual.model, rows, has_differences=bool(differences)),
        findings=wording.findings(differences),
        warnings=tuple(warnings),
    )


def _usual_row(names: Sequence[Hashable], rows: Sequence[NetworkRow]) -> NetworkRow:
    """Return a row with the parameters that most networks have."""
    fitted = [row for row in rows if not row.failure]
    if not fitted:
        raise none_fitted(names[0], rows[0].failure)
    counts = Counter(row.parameters for row in fitted)
    return max(fitted, key=lambda row: counts[row.parameters])


def none_fitted(name: Hashable, failure: str) -> DmcfitError:
    """Return the error for a cohort whose networks have all failed, with the cause for one."""
    return DmcfitError(f"no network could be fitted. For {name}: {failure}")


def _unless_of_another_kind(row: NetworkRow, usual: NetworkRow) -> NetworkRow:
    """Fail a network in which the same names mean other things, as `degree` does if directed."""
    if row.failure or row.parameters == usual.parameters:
        return row
    return NetworkRow.failed(
        "it differs from most networks in having dates, directions or two kinds of node, so its "
        "parameters would mean something else"
    )


def _pooled(
    entries: Sequence[Entry],
    names: Sequence[Hashable],
    parameters: Sequence[Parameter],
    is_rejected: bool,
) -> list[_Group]:
    """Return the groups of these names, in that order."""
    members: dict[Hashable, list[NetworkRow]] = {name: [] for name in names}
    for entry in entries:
        if entry.group is not None and entry.row.has_estimates:
            members[entry.group].append(entry.row)
    groups = []
    for name, rows in members.items():
        if is_rejected:  # twins would then be unlike the networks, and add only noise
            samples = {each.name: _as_reported(rows, each.name) for each in parameters}
        else:
            samples = _corrected_samples(rows, parameters)
        means = {parameter: mean_of(sample) for parameter, sample in samples.items()}
        groups.append(_Group(name, rows, samples, means))
    return groups


def _corrected_samples(
    rows: Sequence[NetworkRow], parameters: Sequence[Parameter]
) -> dict[str, Sample]:
    """Return each parameter's estimates in a group. Twins correct those that have them."""
    without_twins = [row for row in rows if row.twins is None]
    samples = {each.name: _as_reported(without_twins, each.name) for each in parameters}
    twins = [row.twins for row in rows if row.twins is not None]
    if not twins:
        return samples
    sizes = [row.size for row in rows if row.twins is not None]
    trainings = [row.training for row in rows if row.twins is not None]
    for parameter, scaled in zip(parameters, corrected(twins, sizes, trainings), strict=True):
        width = parameter.high - parameter.low
        reported = samples[parameter.name]
        samples[parameter.name] = scaled._replace(
            values=np.append(parameter.low + width * scaled.values, reported.values),
            variances=np.append(width**2 * scaled.variances, reported.variances),
            shared_variance=width**2 * scaled.shared_variance,
        )
    return samples


def _as_reported(rows: Sequence[NetworkRow], name: str) -> Sample:
    """Take estimates as they are, with the errors that their intervals imply."""
    values = []
    variances = []
    sizes = []
    for row in rows:
        low, high = row.intervals[name]
        if math.isfinite(row.estimates[name]) and 0 < high - low < math.inf:
            values.append(row.estimates[name])
            variances.append(((high - low) / 2 / normal_margin(LEVEL)) ** 2)
            sizes.append(row.size)
    sample = Sample(np.array(values), np.array(variances), biases={"method": _BIAS_WITHOUT_TWINS})
    if values and all(row.training for row in rows):
        return sample._replace(variances=smoothed_by_size(sample.variances, sizes))
    return sample


def _compared(group: _Group, reference: _Group, is_rejected: bool) -> tuple[dict[str, Ranged], str]:
    """Return a group's difference in each parameter, and any warning that explains an interval."""
    gaps = {name: mean.minus(reference.means[name]) for name, mean in group.means.items()}
    # Nothing can show what a training gets wrong of networks that its model does not fit. That
    # error is in every mean, and cancels only between groups that have the same trainings.
    if is_rejected and _differ_in_trainings(group.rows, reference.rows):
        bare = {name: Ranged(gap.estimate) for name, gap in gaps.items()}
        return bare, wording.of_other_trainings(group.name)
    if is_rejected and differ_in_size(group.rows, reference.rows):
        widened = {}
        for name, gap in gaps.items():
            widened[name] = allowing_for_size(gap, name, group.rows, reference.rows)
        warning = wording.of_other_sizes(group.name, group.rows, reference.name, reference.rows)
        return widened, warning
    return {name: gap.ranged() for name, gap in gaps.items()}, ""


def _differ_in_trainings(first: Sequence[NetworkRow], second: Sequence[NetworkRow]) -> bool:
    """Tell whether two groups draw on the trainings more unequally than random labels would."""
    from scipy.stats import chi2_contingency  # slow to load, and seldom needed

    uses = [Counter(row.training for row in rows) for rows in (first, second)]
    trainings = list(uses[0] + uses[1])
    if not first or not second or len(trainings) < 2:
        return False
    table = [[counts[training] for training in trainings] for counts in uses]
    return bool(chi2_contingency(table, correction=False).pvalue < _UNEQUAL_TRAININGS)


def _group_row(parameter: Parameter, group: _Group, is_rejected: bool) -> GroupRow:
    sample = group.samples[parameter.name]
    mean = _within_bounds(group.means[parameter.name].ranged(), parameter)
    if is_rejected and any(row.training for row in group.rows):  # another seed would move it far
        mean = Ranged(mean.estimate)
    widest = (parameter.most - parameter.least) / 2  # with half the values at each bound
    spread = np.minimum(spread_of(sample, knows_errors=not is_rejected), widest).tolist()
    return GroupRow(parameter.name, group.name, len(sample.values), *mean, *spread)


def _within_bounds(mean: Ranged, parameter: Parameter) -> Ranged:
    """Hold a mean to the values that are possible. An interval with none of them is dropped."""
    estimate, low, high = np.clip(mean, parameter.least, parameter.most).tolist()
    if low == high:
        return Ranged(estimate)
    return Ranged(estimate, low, high)
