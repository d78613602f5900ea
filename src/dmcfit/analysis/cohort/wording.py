"""A cohort's answer in plain words: whether the model fits, what differs, and what to doubt."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from statistics import fmean

from scipy import special

from dmcfit.analysis.cohort.results import Difference, Entry, NetworkRow
from dmcfit.core.checks import DOES_NOT_FIT, FITS
from dmcfit.core.wording import listed, short_title
from dmcfit.networks.messages import counted, first_few

# The test rejects 5% of a right model's networks. Networks that share simulations also share the
# noise in its critical value, so twice that share is allowed for.
_CHANCE_SHARE = 0.1
_UNLIKELY = 0.01  # the chance of so many rejections, below which they are no chance
_MOST_WARNINGS = 5  # of the networks' own, that the answer repeats


def is_rejected(rows: Sequence[NetworkRow]) -> bool:
    """Tell whether most networks reject the model, or more than chance would explain."""
    rejected, tested = _rejected_and_tested(rows)
    if not rejected:
        return False
    chance = special.bdtrc(rejected - 1, tested, _CHANCE_SHARE)
    return bool(2 * rejected > tested or chance < _UNLIKELY)


def _rejected_and_tested(rows: Sequence[NetworkRow]) -> tuple[int, int]:
    outcomes = Counter(row.outcome for row in rows)
    return outcomes[DOES_NOT_FIT], outcomes[DOES_NOT_FIT] + outcomes[FITS]


def verdict_on_model(model: str, rows: Sequence[NetworkRow], *, has_differences: bool) -> str:
    """Say whether the model is believable for the cohort, and what follows if it is not."""
    subject = f"The {short_title(model)} model"
    rejected, tested = _rejected_and_tested(rows)
    if not tested:
        return f"{subject} could not be tested. `dmcfit check` on one network says why."
    count = f"{rejected:,} of {counted(tested, 'network')}"
    if not is_rejected(rows):
        return (
            f"{subject} is not rejected, which does not prove it right. It fails its test in "
            f"{count}, which chance can explain: a right model fails in about 1 in 20."
        )
    ((reason, times),) = Counter(row.test.reason for row in rows if row.test.reason).most_common(1)
    verdict = f"{subject} does not fit: it fails its test in {count}. "
    verdict += f"The commonest reason, in {times:,}, is that {reason}."
    if not any(row.has_estimates for row in rows):
        return f"{verdict} No network has an estimate."
    verdict += (
        " So the values only describe the networks, and no interval of one network can be trusted."
    )
    if has_differences:
        verdict += " A difference still shows that two groups' networks differ, but not why."
    return verdict


def findings(differences: Sequence[Difference]) -> tuple[str, ...]:
    """Say for each group in which parameters it differs from the reference."""
    by_group: dict[Hashable, list[Difference]] = defaultdict(list)
    for difference in differences:
        if not math.isnan(difference.low):
            by_group[difference.group].append(difference)
    sentences = []
    for group, rows in by_group.items():
        reference = rows[0].reference
        found = []
        for row in rows:
            if row.leaves_out_zero:
                found.append(f"a {'higher' if row.estimate > 0 else 'lower'} {row.parameter}")
        if found:
            sentences.append(f"Group {group} has {listed(found)} than group {reference}.")
        else:
            sentences.append(
                f"Groups {group} and {reference} show no clear difference, which does not prove "
                "them alike."
            )
    intervals = sum(map(len, by_group.values()))
    if intervals > 1 and any(row.leaves_out_zero for row in differences):
        sentences.append(
            f"Each of the {intervals:,} intervals has a chance of 1 in 20 to leave out 0 where "
            "there is no difference."
        )
    return tuple(sentences)


def warnings_of_networks(entries: Sequence[Entry]) -> list[str]:
    """Count the networks that the groups lack, and those with warnings of their own."""
    failed = [entry for entry in entries if entry.row.failure]
    fitted = [entry for entry in entries if not entry.row.failure]
    unestimated = [entry for entry in fitted if not entry.row.has_estimates]
    ungrouped = [entry for entry in fitted if entry.group is None]

    def some(chosen: Sequence[Entry]) -> str:
        names = first_few([str(entry.name) for entry in chosen])
        return f"{len(chosen):,} of {counted(len(entries), 'network')} ({names})"

    warnings = []
    if failed:
        cause = f"For {failed[0].name}: {failed[0].row.failure}"
        warnings.append(f"{some(failed)} could not be read or fitted. {cause}")
    if unestimated:
        warnings.append(
            f"The model comes nowhere near {some(unestimated)}. Those have no estimates, so the "
            "groups' figures are of the others only."
        )
    if ungrouped:
        warnings.append(f"There is no group for {some(ungrouped)}.")

    by_warning: dict[str, list[Entry]] = defaultdict(list)
    for entry in fitted:
        for warning in entry.row.warnings:
            by_warning[warning].append(entry)
    commonest = sorted(by_warning, key=lambda warning: -len(by_warning[warning]))
    for warning in commonest[:_MOST_WARNINGS]:
        warnings.append(f"In {some(by_warning[warning])}: {warning}")
    if len(commonest) > _MOST_WARNINGS:
        further = counted(len(commonest) - _MOST_WARNINGS, "further warning")
        warnings.append(f"The table of networks has {further}.")
    return warnings


def of_small_groups(names: Sequence[Hashable]) -> str:
    """Say why some groups have no intervals."""
    return (
        f"There is no interval for {first_few([str(name) for name in names])}: it takes two "
        "networks with estimates to tell how much those of one group differ."
    )


def of_other_trainings(name: Hashable) -> str:
    """Say why a group's differences have no intervals."""
    return (
        f"There is no interval for the differences of {name}. Those networks are too unlike the "
        "reference's in their nodes, distances or numbers of links to share a training, and "
        "trainings disagree where the model does not fit."
    )


def of_other_sizes(
    name: Hashable,
    rows: Sequence[NetworkRow],
    reference: Hashable,
    reference_rows: Sequence[NetworkRow],
) -> str:
    """Say why a group's differences have wider intervals."""
    unit = "links" if rows[0].has_given_links else "nodes"
    own = fmean(row.size for row in rows)
    other = fmean(row.size for row in reference_rows)
    return (
        f"The networks of {name} have {own:,.0f} {unit} on average, and those of {reference} "
        f"{other:,.0f}. Under a model that does not fit, that alone may make their values differ. "
        "So the intervals of their differences are widened to allow for it, or left out."
    )
