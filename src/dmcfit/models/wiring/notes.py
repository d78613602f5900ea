"""The notes and the warnings that go with a fit of dated links."""

from typing import NamedTuple

import numpy as np

from dmcfit.core.graph import Flags
from dmcfit.core.wording import listed
from dmcfit.models.wiring.attributes import possible_terms
from dmcfit.models.wiring.history import History, can_be_chosen
from dmcfit.models.wiring.likelihood import FEW_GROUPS, Peak
from dmcfit.models.wiring.log import START
from dmcfit.models.wiring.terms import OF_COLUMNS, Kind

DEGREE_CAVEAT = (
    "degree says how much more often well-linked nodes gain links, and not why. Lasting "
    "differences between the nodes would look the same."
)
WILD = 5  # a term without an estimate that ran so far from 0 predicts perfectly
_LINKS_USED = "The fit uses"
_WHOSE_RULE = "The intervals are for the rule"
HEADLINE_NOTES = (_LINKS_USED, _WHOSE_RULE)  # how those start that belong beside the answer
_SUGGESTIONS = 12
_CLEARLY_WIDER = 1.5  # chance seldom widens a standard error so much, with FEW_GROUPS choosers


class Found(NamedTuple):
    """The estimates for some periods, and how they were made."""

    peak: Peak
    is_corrected: bool
    is_too_coarse: Flags
    draws: int | None  # the mean size of a choice's sample, if any choice has one


def _account_of_links(history: History) -> str:
    """Say how many links the likelihood uses, and why not the others."""
    log = history.schedule.log
    is_link = log.ended < 0
    links = int(is_link.sum())
    undated = int((is_link & (log.periods == START)).sum())
    used = history.links_used
    unused = {
        "to a node that is new at that time, which shows no choice": links - undated - used,
        "without a date, which form the starting network": undated,
        "between nodes that are linked already, which the model events would use": (
            log.dropped_repeats
        ),
    }
    total = links + log.dropped_repeats
    if used == total:
        return f"{_LINKS_USED} all {total:,} links."
    reasons = "; and ".join(f"{count:,} {reason}" for reason, count in unused.items() if count)
    return f"{_LINKS_USED} {used:,} of {total:,} links. It leaves out {reasons}."


def notes_on(history: History, found: Found) -> tuple[str, ...]:
    """Return what the reader of a fit should know."""
    graph = history.graph
    log = history.schedule.log
    kinds = {term.kind for term in history.terms}
    notes = [_account_of_links(history)]
    if graph.sides is not None:
        example = graph.nodes[log.pairs[0, 0]]
        notes.append(f"Nodes such as {example!r} choose their partners from the other side.")
    notes += _on_unseen_arrivals(history)
    notes += _on_choosers(history, found.peak)
    if found.is_corrected:
        notes.append(
            "Many links share a time, so their order is missing. The estimates are corrected for "
            "that by regrowing the network. The log-likelihood is that of one drawn order."
        )
    if found.draws:
        notes.append(
            f"Each partner is set against about {found.draws:,} draws from the other nodes, so "
            "the log-likelihood is an estimate."
        )
    if Kind.DEGREE in kinds:
        notes.append(DEGREE_CAVEAT)
    if Kind.COPYING in kinds:
        notes.append(
            "With copying, each partner is conditioned on the chooser's other partners of that "
            "time. So compare with other models by `dmcfit compare`, and not by AIC."
        )
    if {Kind.CLOSURE, Kind.OVERLAP} <= kinds:
        notes.append("overlap also rises with the first shared neighbour, so read closure with it.")
    if kinds.isdisjoint([*OF_COLUMNS, Kind.DISTANCE]):
        possible = possible_terms(graph, can_be_chosen(log))
        if possible:
            more = ", and more" if len(possible) > _SUGGESTIONS else ""
            notes.append(
                "Terms of attributes are fitted only if the model names them. These could be: "
                f"{', '.join(possible[:_SUGGESTIONS])}{more}."
            )
    return tuple(notes)


def _on_unseen_arrivals(history: History) -> list[str]:
    """Say if most partners are first seen when they are chosen, as in a bare list of references."""
    timeline = history.schedule.drawn
    steps = history.schedule.row_steps
    targets = timeline.pairs[:, 1]
    is_arrival = (timeline.arrival_steps[targets] == steps) & (steps > START)
    count = len(np.unique(targets[is_arrival]))
    if timeline.is_symmetric or count <= can_be_chosen(history.schedule.log).sum() / 2:
        return []
    return [
        f"{count:,} nodes are first seen when they are chosen, and are candidates only from then "
        "on. If they were there earlier, give --closed, or their dates as --arrival."
    ]


def _on_choosers(history: History, peak: Peak) -> list[str]:
    """Say if the choosers differ so much that another set of them would give other estimates."""
    factors = [
        f"{widening:.1f} for {term.name}"
        for term, widening, is_told in zip(history.terms, peak.widenings, peak.is_told, strict=True)
        if is_told and widening >= _CLEARLY_WIDER
    ]
    if not factors:
        return []
    return [
        f"{_WHOSE_RULE} that these choosers follow on average. But their habits "
        "differ. For a claim about other choosers like them, multiply the standard error by "
        f"{listed(factors)}."
    ]


def warnings_on(history: History, found: Found) -> tuple[str, ...]:
    """Return the reasons to doubt a fit, and say why a term has no estimate."""
    peak = found.peak
    sizes = peak.values * history.scales
    by_cause: dict[str, list[str]] = {}
    for at in np.flatnonzero(~peak.is_told).tolist():
        if found.is_too_coarse[at]:
            cause = "the dates are too coarse to tell"
        elif sizes[at] > WILD:
            cause = "the effect is too strong to measure, since a higher value always wins"
        elif sizes[at] < -WILD:
            cause = "the effect is too strong to measure, since a lower value always wins"
        else:
            cause = "the candidates never differ in this, or only as they do in other terms"
        by_cause.setdefault(cause, []).append(history.terms[at].name)
    warnings = [
        f"There is no estimate of {listed(names)}: {cause}." for cause, names in by_cause.items()
    ]
    if history.groups_used < FEW_GROUPS:
        warnings.append("The links were made on few occasions, so the intervals are only rough.")
    if not peak.has_converged:
        warnings.append("The search for the maximum did not end, so the estimates may be far off.")
    return tuple(warnings)
