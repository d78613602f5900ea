"""A fit's estimates in sentences that their owner can quote."""

import math
from collections.abc import Mapping

from dmcfit.core.estimate import Estimate
from dmcfit.models.wiring.estimation import values_of
from dmcfit.models.wiring.history import History
from dmcfit.models.wiring.notes import DEGREE_CAVEAT, WILD
from dmcfit.models.wiring.terms import DEFINITIONS, Kind, Scale, Term

_MOST_READINGS = 5
_LARGEST_LOG = 700  # of a factor that a float can hold
_LAGS_OF = {
    Kind.REPEAT: {Kind.REPEAT_LAG, Kind.CONTACT_LAG},
    Kind.RECIPROCAL: {Kind.RECIPROCAL_LAG, Kind.CONTACT_LAG},
}
# The nodes for which each term is high; {} stands for a column.
_HIGH = {
    Kind.DEGREE: "Well-linked nodes",
    Kind.AGE: "Older nodes",
    Kind.IDLE: "Nodes that have long been idle",
    Kind.IDLE_SENT: "Nodes that have long sent nothing",
    Kind.IDLE_RECEIVED: "Nodes that have long received nothing",
    Kind.SENT: "Nodes that have sent much",
    Kind.RECEIVED: "Nodes that have received much",
    Kind.TREND: "Nodes that have lately been busy",
    Kind.NEWCOMER: "Newcomers",
    Kind.SIZE: "Nodes with a higher {}",
    Kind.CATEGORY: "Nodes of the category {}",
    Kind.REPEAT: "Earlier partners",
    Kind.REPEAT_COUNT: "Frequent partners",
    Kind.REPEAT_LAG: "Partners of long ago",
    Kind.RECIPROCAL: "Nodes that have themselves made contact",
    Kind.RECIPROCAL_COUNT: "Nodes that have often made contact",
    Kind.RECIPROCAL_LAG: "Nodes that last made contact long ago",
    Kind.CONTACT_LAG: "Contacts from which the chooser has moved on",
    Kind.CLOSURE: "Nodes that are near in the network",
    Kind.SHARED: "Nodes that are near by many routes",
    Kind.OVERLAP: "Nodes with like neighbours",
    Kind.TRANSITIVE: "Partners' partners",
    Kind.CYCLIC: "Nodes that lead back to the chooser",
    Kind.FOUR_CYCLES: "Nodes that are three links away by many routes",
    Kind.ADAMIC_ADAR: "Nodes that share little-linked neighbours with the chooser",
    Kind.COPYING: "Nodes that the chooser's other partners link to",
    Kind.SAME: "Nodes with the chooser's {}",
    Kind.DIFFERENCE: "Nodes with a very different {}",
    Kind.DISTANCE: "Distant nodes",
}


def readings(history: History, estimate: Estimate, gains: Mapping[str, float]) -> list[str]:
    """Put the clear terms into words, first those with the highest `gains` to a forecast."""
    sentences = []
    for term, value in zip(history.terms, values_of(estimate) * history.scales, strict=True):
        if math.isnan(estimate.estimates[term.name]) and abs(value) > WILD:
            winner = "higher" if value > 0 else "lower"
            sentences.append(
                f"The term {term.name} ({_measure(history, term)}) is too strong to measure: a "
                f"{winner} value always wins."
            )
    # A term that also occurs with a prefix cannot be read alone.
    entangled = {(term.kind, term.column) for term in history.terms if not term.is_plain}
    for term in sorted(history.terms, key=lambda term: -gains[term.name]):
        low, high = estimate.intervals[term.name]
        if (term.kind, term.column) not in entangled and (low > 0 or high < 0):
            sentences.append(_reading(history, term, estimate))
    if not sentences:
        return ["No term has a measured effect that differs clearly from none."]
    return sentences[:_MOST_READINGS]


def _measure(history: History, term: Term) -> str:
    graph = history.graph
    return term.measure(is_directed=graph.directed, is_two_mode=graph.sides is not None)


def _reading(history: History, term: Term, estimate: Estimate) -> str:
    value = estimate.estimates[term.name]
    low, high = estimate.intervals[term.name]
    scale = DEFINITIONS[term.kind].scale
    unit = 1 if scale in (Scale.FLAG, Scale.LINEAR) else math.log(2)
    interval = f"{_factor(unit * low)} to {_factor(unit * high)}"
    effect = f"{_factor(unit * value)} (95% interval {interval})"
    measure = _measure(history, term)
    kinds = {each.kind for each in history.terms}
    # Beside its lag, the gain from an earlier link is that at a lag of 0.
    when = ", and has only just done so" if kinds & _LAGS_OF.get(term.kind, set()) else ""
    conditions = {
        Scale.FLAG: f"if {measure}{when}",
        Scale.LINEAR: f"for each {measure}",
        Scale.POWER: f"for each doubling of {measure}",
        Scale.POWER_OF_ONE_MORE: f"for each doubling of 1 + {measure}",
    }
    how_often = "more" if value > 0 else "less"
    sentence = (
        f"{_HIGH[term.kind].format(term.column)} are chosen {how_often} often. Other things being "
        f"equal, a partner's chance is multiplied by {effect} {conditions[scale]}."
    )
    return f"{sentence} {DEGREE_CAVEAT}" if term.kind == Kind.DEGREE else sentence


def _factor(log: float) -> str:
    factor = math.exp(min(log, _LARGEST_LOG))
    return f"{factor:,.0f}" if 100 <= factor < 1e9 else f"{factor:#.3g}"
