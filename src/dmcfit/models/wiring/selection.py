"""Which model and which terms suit a network, if the user names none."""

from collections.abc import Sequence

import numpy as np

from dmcfit.core.graph import Graph, simple_edges
from dmcfit.core.seeds import generator
from dmcfit.models.wiring.attributes import require_data, spelled_out
from dmcfit.models.wiring.history import can_be_chosen
from dmcfit.models.wiring.log import START, log_of
from dmcfit.models.wiring.schedule import choices_of, schedule_of
from dmcfit.models.wiring.terms import OF_COLUMNS, Term

_STRAY = 0.01  # a smaller share of the links is taken for slips in the data
_IN_SETS = 0.5  # the share of new nodes' links that come several at once, from which they may copy


def has_repeats(graph: Graph) -> bool:
    """Tell whether linked pairs occur again at a later time, and not just in a stray row."""
    if graph.repeats is None:
        return False
    return bool(log_of(graph, keeps_repeats=True).is_repeat.mean() >= _STRAY)


def terms_for(graph: Graph, named: Sequence[Term], keeps_repeats: bool) -> list[str]:
    """Check the terms that a user named, and spell out each category. By default, choose some."""
    if not named:
        return _usual_terms(graph, keeps_repeats)
    require_data(graph, named, keeps_repeats)
    if not any(term.kind in OF_COLUMNS for term in named):
        return [term.name for term in named]
    return spelled_out(graph, named, can_be_chosen(log_of(graph, keeps_repeats)))


def _usual_terms(graph: Graph, keeps_repeats: bool) -> list[str]:
    """Return the terms that need no attribute, can each be read alone, and vary in this network."""
    schedule = schedule_of(graph, keeps_repeats, generator(0, "terms"))
    ends, chosen, _ = choices_of(schedule)
    arrival_periods = schedule.periods[schedule.known.arrival_steps]
    is_old = arrival_periods[ends.choosers[chosen]] < schedule.periods[ends.steps[chosen]]
    has_old_choosers = is_old.sum() > _STRAY * len(chosen)
    mutual_pairs = len(graph.edges) - len(simple_edges(graph.edges)) if graph.directed else 0

    terms = []
    if keeps_repeats:
        terms += ["repeat", "repeat_count"]
        if not schedule.habits.hides_occasions:
            terms.append("repeat_lag" if schedule.log.is_symmetric else "contact_lag")
    if mutual_pairs and has_old_choosers:
        terms.append("reciprocal")
        if keeps_repeats:
            terms += ["reciprocal_count", "reciprocal_lag"]
    terms.append("degree")
    if has_old_choosers:
        terms.append("closure")
        if not keeps_repeats:
            terms.append("shared")
    terms.append("newcomer" if (arrival_periods == START).all() else "age")
    terms.append("idle")
    is_in_set = np.diff(ends.set_starts)[ends.sets[chosen]] > 1
    can_copy = graph.sides is None and not keeps_repeats and not schedule.habits.has_cliques
    if can_copy and (is_in_set & ~is_old).sum() > _IN_SETS * len(chosen):
        terms.append("copying")
    return terms
