"""The group of each network, from a table, a dict or a list."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

import pandas as pd

from dmcfit.analysis.cohort.members import Member
from dmcfit.core.wording import listed
from dmcfit.errors import DmcfitError
from dmcfit.networks.cells import is_missing, normalized
from dmcfit.networks.links import composed
from dmcfit.networks.messages import counted, first_few
from dmcfit.networks.node_table.headings import is_row_heading
from dmcfit.networks.node_table.rows import NodeTable, open_node_table

EVERY_NETWORK = "all"  # the one group where none are given
_GROUP_HEADINGS = ("group", "groups")
_NAMES_OF_A_CONTROL = ("none", "null")  # which other tables use for a missing value

_Pairs = list[tuple[Hashable, Hashable]]  # a network as the user calls it, and its group or None


class Groups(NamedTuple):
    """The groups of a cohort."""

    of_networks: list[Hashable]  # in the order of the members; None for one without a group
    names: list[Hashable]  # the reference first
    warnings: tuple[str, ...] = ()


def groups_of(
    members: Sequence[Member], given: Any, column: object = None, reference: object = None
) -> Groups:
    """Match each network to its group. The reference is by default the group named first."""
    if given is None:
        if column is not None or reference is not None:
            raise DmcfitError("a reference or a column of groups needs a table of groups")
        return Groups([EVERY_NETWORK] * len(members), [EVERY_NETWORK])
    try:
        groups = _matched(members, _pairs_in(members, given, column))
    except DmcfitError as error:
        where = given if isinstance(given, str | os.PathLike) else "groups"
        raise DmcfitError(f"{where}: {error}") from None
    if reference is None:
        return groups
    for name in groups.names:
        if _spelling(str(name)) == _spelling(str(reference)):
            others = [other for other in groups.names if other != name]
            return groups._replace(names=[name, *others])
    names = listed([repr(name) for name in groups.names])
    raise DmcfitError(f"the reference {reference!r} is none of the groups, which are {names}")


def _pairs_in(members: Sequence[Member], given: Any, column: object) -> _Pairs:
    if isinstance(given, str | os.PathLike | pd.DataFrame):
        names = {name for member in members for name in _names_of(member)}
        return _pairs_in_table(members, open_node_table(given, names), column)
    if column is not None:
        raise DmcfitError("only a table has a column of groups")
    if isinstance(given, Mapping | pd.Series):
        pairs = list(given.items())
    elif isinstance(given, Collection) and len(given) == len(members):
        pairs = [(member.name, label) for member, label in zip(members, given, strict=True)]
    else:
        raise DmcfitError(f"give a dict by name, a table, or a list of {len(members):,} groups")
    for name, label in pairs:
        if not isinstance(label, Hashable):
            raise DmcfitError(f"{name!r} must be a network, with the name of its group beside it")
    are_missing = pd.Series([label for _, label in pairs], dtype=object).isna()
    return [
        (name, None if is_empty else label)
        for (name, label), is_empty in zip(pairs, are_missing, strict=True)
    ]


def _names_of(member: Member) -> list[str]:
    return [composed(name) for name in (str(member.name), *member.other_names)]


class _Positions:
    """Finds the member that a name stands for, if it is only one."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._by_name = _unambiguous([_names_of(member) for member in members])
        for position, member in enumerate(members):
            self._by_name[composed(str(member.name))] = position
        self._by_number = _unambiguous([map(_as_number, _names_of(each)) for each in members])

    def of(self, name: str) -> int | None:
        """Return a member's position. Spreadsheets turn 007 into 7, and pandas into 7.0."""
        if name in self._by_name:
            return self._by_name[name]
        return self._by_number.get(_as_number(name))


def _unambiguous(keys_of_members: Sequence[Iterable[Hashable]]) -> dict[Hashable, int]:
    """Return the member's position for each key but None that only one member has."""
    owners = defaultdict(set)
    for position, keys in enumerate(keys_of_members):
        for key in keys:
            if key is not None:
                owners[key].add(position)
    return {key: min(positions) for key, positions in owners.items() if len(positions) == 1}


def _as_number(text: str) -> Decimal | None:
    """Read a text as a number with all its digits, since a subject's may have twenty."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        return None
    return number if number.is_finite() and "_" not in text else None


def _pairs_in_table(members: Sequence[Member], table: NodeTable, column: object) -> _Pairs:
    positions = _Positions(members)
    at_names = _column_of_names(table, positions)
    names = table.columns[at_names]
    at_groups = _column_of_groups(table, at_names, column)
    labels = table.columns[at_groups]
    heading = composed(table.header.heading(at_names))
    if positions.of(heading) is not None and heading not in names:  # the table has no header
        names = [heading, *names]
        labels = [composed(table.header.heading(at_groups)), *labels]
    pairs: _Pairs = []
    for name, label in zip(names, labels, strict=True):
        has_group = not is_missing(label) or label.lower() in _NAMES_OF_A_CONTROL
        pairs.append((name, label if has_group else None))
    return pairs


def _column_of_names(table: NodeTable, positions: _Positions) -> int:
    """Return the column that names the most networks. One that counts the rows comes last."""
    named = [[positions.of(cell) for cell in cells] for cells in table.columns]

    def merit(at: int) -> tuple[int, bool]:
        return len(set(named[at]) - {None}), not is_row_heading(table.header.heading(at))

    best = max(range(len(named)), key=merit)
    for other in range(len(named)):
        if merit(other) == merit(best) and named[other] != named[best] and merit(best)[0] > 2:
            both = f"{table.header.describe(best)} and {table.header.describe(other)}"
            raise DmcfitError(f"both {both} could name the networks; remove one of them")
    return best


def _column_of_groups(table: NodeTable, at_names: int, wanted: object) -> int:
    header = table.header
    if wanted is not None:
        return header.find(str(wanted), "--group-column")
    others = [at for at in range(len(table.columns)) if at != at_names]
    if not others:
        raise DmcfitError("it needs a column of networks and a column of groups")
    headed = [at for at in others if normalized(header.heading(at)) in _GROUP_HEADINGS]
    no_row_numbers = [at for at in others if not is_row_heading(header.heading(at))]
    choices = headed or no_row_numbers or others
    if len(choices) > 1:
        headings = first_few([header.heading(at) for at in choices])
        raise DmcfitError(
            f"no column is headed 'group', and {headings} could each hold the groups. Name one "
            "with --group-column, or with group_column in Python or a config"
        )
    return choices[0]


def _matched(members: Sequence[Member], pairs: _Pairs) -> Groups:
    positions = _Positions(members)
    by_position: dict[int, Hashable] = {}
    unknown = []
    for name, label in pairs:
        position = positions.of(composed(str(name)))
        if position is None:
            unknown.append(str(name))
        elif by_position.setdefault(position, label) != label:
            raise DmcfitError(f"{name} is in two groups, {by_position[position]} and {label}")

    lacking = [str(member.name) for at, member in enumerate(members) if at not in by_position]
    if lacking:
        cause = f"it has no row for {counted(len(lacking), 'network')}: {first_few(lacking)}"
        if any(member.options.matrix for member in members):
            cause += ". A matrix of a stack is known by its number, from 1"
        if unknown:
            raise DmcfitError(f"{cause}. It names {first_few(unknown)}, which no network is called")
        raise DmcfitError(f"{cause}. A network that has no group needs a row with an empty one")
    names = [label for label in dict.fromkeys(by_position.values()) if label is not None]
    _require_distinct(names)
    warnings = []
    if unknown:
        rows = counted(len(unknown), "row")
        warnings.append(f"There is no network for {rows} of the groups: {first_few(unknown)}.")
    return Groups([by_position[at] for at in range(len(members))], names, tuple(warnings))


def _spelling(name: str) -> Hashable:
    """Return what is left of a group's name without its case, its spaces and a last full stop."""
    number = _as_number(name)
    if number is not None:
        return number
    plain = unicodedata.normalize("NFKC", name).casefold()
    return "".join(plain.split()).rstrip(".,;")


def _require_distinct(names: Sequence[Hashable]) -> None:
    """Refuse groups such as "Control" and "control", which are likely to be one."""
    if not names:
        raise DmcfitError("no network has a group")
    by_spelling: dict[Hashable, Hashable] = {}
    for name in names:
        other = by_spelling.setdefault(_spelling(str(name)), name)
        if other != name:
            raise DmcfitError(
                f"the groups {other!r} and {name!r} are spelt almost alike. Spell them the same if "
                "they are one group, and otherwise rename one"
            )
