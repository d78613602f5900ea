"""The terms of `wiring` and `events`, and how their names are read. This imports no numerics."""

import enum
from typing import NamedTuple

from dmcfit.core.model import Range
from dmcfit.errors import DmcfitError

WIRING = "wiring"
EVENTS = "events"
LEAST_OVERLAP = 1e-5  # keeps the log of the matching index finite (Betzel and others, 2016)


class Kind(enum.IntEnum):
    """What a term measures. Those up to CATEGORY describe one node, and the others a pair."""

    DEGREE = enum.auto()
    AGE = enum.auto()
    IDLE = enum.auto()
    IDLE_SENT = enum.auto()
    IDLE_RECEIVED = enum.auto()
    SENT = enum.auto()
    RECEIVED = enum.auto()
    TREND = enum.auto()
    NEWCOMER = enum.auto()
    SIZE = enum.auto()
    CATEGORY = enum.auto()
    REPEAT = enum.auto()
    REPEAT_COUNT = enum.auto()
    REPEAT_LAG = enum.auto()
    RECIPROCAL = enum.auto()
    RECIPROCAL_COUNT = enum.auto()
    RECIPROCAL_LAG = enum.auto()
    CONTACT_LAG = enum.auto()
    CLOSURE = enum.auto()
    SHARED = enum.auto()
    OVERLAP = enum.auto()
    TRANSITIVE = enum.auto()
    CYCLIC = enum.auto()
    FOUR_CYCLES = enum.auto()
    ADAMIC_ADAR = enum.auto()
    COPYING = enum.auto()
    SAME = enum.auto()
    DIFFERENCE = enum.auto()
    DISTANCE = enum.auto()


class Scale(enum.Enum):
    """How a term's x comes from what it measures. The value starts the meaning of its parameter."""

    POWER = "Power of"
    POWER_OF_ONE_MORE = "Power of 1 +"
    FLAG = "Log gain if"
    LINEAR = "Log gain for each"


class Definition(NamedTuple):
    """One kind of term, in words."""

    scale: Scale
    measure: str  # it completes the scale's words; {} stands for a column
    usual: Range  # the values that a study draws from


_POWER = Scale.POWER
_ONE_MORE = Scale.POWER_OF_ONE_MORE
DEFINITIONS = {
    Kind.DEGREE: Definition(_POWER, "the partner's degree", (-1, 2)),
    Kind.AGE: Definition(_ONE_MORE, "the nodes that arrived after the partner", (-1, 1)),
    Kind.IDLE: Definition(_ONE_MORE, "the links since the partner's last", (-1, 1)),
    Kind.IDLE_SENT: Definition(_ONE_MORE, "the links since the partner last sent", (-1, 1)),
    Kind.IDLE_RECEIVED: Definition(_ONE_MORE, "the links since the partner last received", (-1, 1)),
    Kind.SENT: Definition(_ONE_MORE, "the links that the partner has sent", (-1, 1)),
    Kind.RECEIVED: Definition(_ONE_MORE, "the links that the partner has received", (-1, 1)),
    Kind.TREND: Definition(_ONE_MORE, "the partner's recent links", (-1, 1)),
    Kind.NEWCOMER: Definition(Scale.FLAG, "the partner has had no link", (-3, 3)),
    Kind.SIZE: Definition(_POWER, "the partner's {}", (-2, 3)),
    Kind.CATEGORY: Definition(Scale.FLAG, "the partner is in the category {}", (-3, 3)),
    Kind.REPEAT: Definition(Scale.FLAG, "the chooser has chosen the partner before", (0, 6)),
    Kind.REPEAT_COUNT: Definition(_POWER, "how often it was chosen by this chooser", (0, 1)),
    Kind.REPEAT_LAG: Definition(_ONE_MORE, "the links since this chooser last chose it", (-1, 0)),
    Kind.RECIPROCAL: Definition(Scale.FLAG, "the partner has chosen the chooser", (-1, 8)),
    Kind.RECIPROCAL_COUNT: Definition(_POWER, "how often it has chosen this chooser", (0, 1)),
    Kind.RECIPROCAL_LAG: Definition(
        _ONE_MORE, "the links since it last chose this chooser", (-1, 0)
    ),
    Kind.CONTACT_LAG: Definition(_ONE_MORE, "the chooser's own contacts since their last", (-1, 0)),
    Kind.CLOSURE: Definition(Scale.FLAG, "the link closes a triangle", (0, 8)),
    Kind.SHARED: Definition(_POWER, "the number of shared neighbours", (-1, 2)),
    Kind.OVERLAP: Definition(_POWER, "the matching index", (-0.3, 1)),
    Kind.TRANSITIVE: Definition(Scale.LINEAR, "path from the chooser via a third node", (-1, 1)),
    Kind.CYCLIC: Definition(Scale.LINEAR, "path to the chooser via a third node", (-1, 1)),
    Kind.FOUR_CYCLES: Definition(_ONE_MORE, "the cycles of four that the link closes", (-1, 1)),
    Kind.ADAMIC_ADAR: Definition(Scale.LINEAR, "unit of the Adamic–Adar index", (0, 2)),
    Kind.COPYING: Definition(_ONE_MORE, "the chooser's other partners that link to it", (0, 4)),
    Kind.SAME: Definition(Scale.FLAG, "both have the same {}", (-3, 6)),
    Kind.DIFFERENCE: Definition(Scale.LINEAR, "unit by which their {} differs", (-1, 1)),
    Kind.DISTANCE: Definition(_POWER, "the distance", (-7, 1)),
}
_IN_TWO_MODES = {
    Kind.CLOSURE: "the link closes a cycle of four",
    Kind.SHARED: "the partner's neighbours that share a partner with the chooser",
}

OF_COLUMNS = (Kind.SAME, Kind.DIFFERENCE, Kind.SIZE, Kind.CATEGORY)
OF_REPEATS = (Kind.REPEAT, Kind.REPEAT_COUNT, Kind.REPEAT_LAG, Kind.CONTACT_LAG)
OF_REPLIES = (Kind.RECIPROCAL, Kind.RECIPROCAL_COUNT, Kind.RECIPROCAL_LAG)
LAGS = (Kind.IDLE, Kind.IDLE_SENT, Kind.IDLE_RECEIVED, Kind.REPEAT_LAG, Kind.RECIPROCAL_LAG)
_BY_NAME = {kind.name.lower(): kind for kind in Kind}
_PREFIXES = ("met", "own", "square", "clock")  # in the order in which they are written


class Term(NamedTuple):
    """A term as a user names it, such as `degree`, `same.lab` or `met.clock.idle`."""

    name: str
    kind: Kind
    column: str = ""  # for one level of a category, with a full stop and that level after it
    is_for_met: bool = False  # it is 0 unless the two are linked, in either direction
    is_own: bool = False  # it measures the chooser, and not the partner
    is_squared: bool = False
    is_by_clock: bool = False  # a lag in time, and not in links

    @property
    def is_plain(self) -> bool:
        """Whether its name has no prefix."""
        return not (self.is_for_met or self.is_own or self.is_squared or self.is_by_clock)

    def measure(self, *, is_directed: bool, is_two_mode: bool) -> str:
        """Say what the term measures in a network of this kind."""
        words = DEFINITIONS[self.kind].measure
        if is_two_mode:
            words = _IN_TWO_MODES.get(self.kind, words)
        if self.kind == Kind.DEGREE and is_directed:
            words = "1 + the partner's in-degree"
        if self.is_by_clock:
            words = words.replace("the links since", "the time since")
        if self.is_own:
            words = words.replace("the partner", "the chooser")
        return words.format(self.column)

    def meaning(self, *, is_directed: bool, is_two_mode: bool) -> str:
        """Say what the term's parameter means in a network of this kind."""
        measure = self.measure(is_directed=is_directed, is_two_mode=is_two_mode)
        words = f"{DEFINITIONS[self.kind].scale.value} {measure}"
        if self.is_squared:
            words = f"Curvature in the {words[0].lower()}{words[1:]}"
        if self.is_for_met:
            words += ": the extra for a pair that has met"
        return words


def term_named(name: str) -> Term:
    """Read a term's name, or raise an error that lists the terms."""
    rest = name
    prefixes = set()
    for prefix in _PREFIXES:
        if rest.startswith(f"{prefix}."):
            prefixes.add(prefix)
            rest = rest.removeprefix(f"{prefix}.")
    word, stop, column = rest.partition(".")
    kind = _BY_NAME.get(word)
    if kind is None or (not column if kind in OF_COLUMNS else stop):
        raise DmcfitError(f"unknown term {name!r}; choose from {', '.join(written_terms())}")
    if "clock" in prefixes and kind not in LAGS:
        lags = ", ".join(lag.name.lower() for lag in LAGS)
        raise DmcfitError(f"in the term {name}, clock can only stand before one of {lags}")
    if "own" in prefixes and ("met" not in prefixes or kind > Kind.CATEGORY):
        raise DmcfitError(
            f"in the term {name}, own must stand between met and a term of one node, as in "
            "met.own.sent; anything else of the chooser's is the same for all its candidates"
        )
    return Term(
        name,
        kind,
        column,
        is_for_met="met" in prefixes,
        is_own="own" in prefixes,
        is_squared="square" in prefixes,
        is_by_clock="clock" in prefixes,
    )


def written_terms() -> list[str]:
    """Return each kind of term as it is written."""
    return [f"{name}.COLUMN" if kind in OF_COLUMNS else name for name, kind in _BY_NAME.items()]


def terms_in(model_name: str) -> tuple[Term, ...]:
    """Read the terms of a name such as "wiring:degree+age". Without a colon there are none."""
    _, colon, written = model_name.partition(":")
    if not colon:
        return ()
    names = [name.strip() for name in written.split("+")]
    for name in names:
        if names.count(name) > 1:
            raise DmcfitError(f"the model {model_name} has the term {name} twice")
    return tuple(map(term_named, names))
