"""A growth model: a simulator, its parameters' ranges and its capabilities. No numerics here."""

import dataclasses
import keyword
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from typing import Any, NamedTuple

from dmcfit.core.method import Method
from dmcfit.errors import DmcfitError
from dmcfit.runtime.references import Reference
from dmcfit.validation import number_within

Range = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """What a model can do beyond growing graphs. Code asks these, and never which model it has."""

    methods: Mapping[str, Method] = field(default_factory=dict)
    summary: str = ""
    note: str = ""  # for the reader of any fit
    rounded: tuple[str, ...] = ()  # the parameters that it takes as whole numbers
    compiled: bool = False  # so its graphs are cheap, and it needs no trial
    stops_early: bool = False  # `grow(n, rng, max_edges, **values)` gives up past that limit
    may_fail: bool = False  # simulations leave out the graphs on which `grow` raises an error
    dated: bool = False  # its likelihood rests on dates, and `grow` first takes a network to follow
    copies: bool = False  # its graphs say which node is a copy of which
    reversal: Reference | None = None  # (model) -> the `Reversal` that gives it a likelihood
    obstacle: Reference | None = None  # (model, graph) -> why it cannot make the graph, or ""
    expected_edges: Reference | None = None  # (n, **values), where a formula spares a trial

    # Of a screen, whose graphs keep the unseen nodes without edges:
    hidden: "Model | None" = None  # the model that it observes
    sensitivity_slope: Reference | None = None  # (**values) -> d sensitivity / d log edges

    # Of a model whose histories are merges:
    merges: bool = False  # its fits have a history, and its parameters as attributes
    rough_draws: Reference | None = None  # (graph, estimate, rng), for a method without draws
    caveats: Reference | None = None  # (graph) -> warnings for any fit
    columns: Mapping[str, str] = field(default_factory=dict)  # further ones of a study, by type
    fill_columns: Reference | None = None  # (method, estimate, grown, rng) -> their values

    # Of a model with a published study:
    published_graphs: Reference | None = None  # (model, n) -> the graphs by their true values
    grid: tuple[float, ...] | None = None  # each parameter's true values there
    implied: bool = False  # version 0.1 had no other, so seeds and row versions omit its name


@dataclass(frozen=True, eq=False)
class Model:
    """A growth model of your own.

    Parameters
    ----------
    name : str
        Its name in results.
    grow : callable
        ``grow(n, rng, **values)`` returns a networkx graph, or pairs of node numbers below `n`.
        All of its randomness must come from `rng`, a numpy Generator.
    parameters : dict
        The lowest and the highest value of each parameter. The prior is uniform between them.
    statistics : callable, optional
        ``statistics(graph, rng)`` gets a `Graph` and returns a list of numbers, which
        "calibrated" uses beside its own. They must not depend on how the nodes are numbered.
    log_step : callable, optional
        ``log_step(graph, node, **values)`` gets a networkx graph, and returns the log of the chance
        that `node`, arriving last, got exactly its links, given the rest. The model then has a
        likelihood, and the methods that rest on it. `grow` must number nodes as they arrive.
    bounds : dict, optional
        The values that a parameter can take at all, such as ``{"rate": (0, math.inf)}``. A fit may
        widen its range up to these. By default they are the range itself.

    The field `capabilities` is for dmcfit to fill in.

    Examples
    --------
    >>> import dmcfit
    >>> def grow(n, rng, *, p):
    ...     return [(node, node + 1) for node in range(n - 1) if rng.random() < p]
    >>> chain = dmcfit.Model("chain", grow, parameters={"p": (0, 1)})
    >>> dmcfit.simulate(5, model=chain, parameters={"p": 1}).number_of_edges()
    4
    """

    name: str
    grow: Callable[..., Any] = field(repr=False)
    parameters: Mapping[str, Range]
    _: KW_ONLY
    statistics: Callable[..., Any] | None = field(default=None, repr=False)
    log_step: Callable[..., float] | None = field(default=None, repr=False)
    bounds: Mapping[str, Range] = field(default_factory=dict, repr=False)
    capabilities: Capabilities = field(default=Capabilities(), repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.isprintable() or not self.name.strip():
            raise DmcfitError(f"a model's name must be one line of text, not {self.name!r}")
        given = [each for each in (self.statistics, self.log_step) if each is not None]
        if not all(map(callable, [self.grow, *given])):
            raise DmcfitError(f"model {self.name}: grow, statistics and log_step must be functions")
        if not isinstance(self.parameters, Mapping) or not self.parameters:
            raise DmcfitError(
                f"model {self.name}: parameters must give each one's range, such as "
                f"{{'p': (0, 1)}}, not {self.parameters!r}"
            )
        ranges = {name: _range(self.name, name, ends) for name, ends in self.parameters.items()}
        object.__setattr__(self, "parameters", ranges)
        for name, ends in _by_parameter(self, self.bounds).items():
            if not _is_pair(ends) or not ends[0] <= ranges[name][0] <= ranges[name][1] <= ends[1]:
                raise DmcfitError(
                    f"model {self.name}: the bounds of {name} must be two numbers that hold its "
                    f"range, not {ends!r}"
                )


class EdgeTarget(NamedTuple):
    """Given in place of a screen's sensitivity: solve for the one that reports so many edges."""

    edges: float
    within: Range
    otherwise: float | None = None  # if there is none; by default, the nearer end


def hidden_model(model: Model) -> Model:
    return model.capabilities.hidden or model


def uses_data(model: Model) -> bool:
    """Tell whether dates and directions can bear on a fit, as through a user's `statistics`."""
    able = model.capabilities
    return able.dated or bool(
        model.statistics and not (able.compiled or able.reversal or able.hidden)
    )


def title(name: str) -> str:
    """Write a model's name for a sentence."""
    return name.upper() if name in ("dmc", "dmr") else name


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def free_parameters(model: Model) -> list[str]:
    return [name for name, (low, high) in model.parameters.items() if low < high]


def narrowed(model: Model, known: object) -> Model:
    """Return the model with some parameters fixed at a value, or given another range."""
    ranges, bounds = dict(model.parameters), dict(model.bounds)
    for name, given in _by_parameter(model, known).items():
        ends = given if isinstance(given, tuple | list) else (given, given)
        bounds[name] = bounds_of(model, name)
        ends = [number_within(name, end, *bounds[name]) for end in ends]
        ranges[name] = _range(model.name, name, ends)
    if ranges == model.parameters:
        return model
    return dataclasses.replace(model, parameters=ranges, bounds=bounds)


def bounds_of(model: Model, name: str) -> Range:
    return model.bounds.get(name, model.parameters[name])


def checked_values(model: Model, values: object, **shorthands: object) -> dict[str, float]:
    """Return a value for every parameter, in the model's order."""
    fixed = {name: low for name, (low, high) in model.parameters.items() if low == high}
    short = {name: value for name, value in shorthands.items() if value is not None}
    if twice := short.keys() & _by_parameter(model, values).keys():
        raise DmcfitError(f"{min(twice)} is given twice")
    given = {**fixed, **_by_parameter(model, values), **_by_parameter(model, short)}
    if missing := [name for name in model.parameters if name not in given]:
        raise DmcfitError(f"model {model.name} needs a value for {', '.join(missing)}")
    return {q: number_within(q, given[q], *bounds_of(model, q)) for q in model.parameters}


def require_parameter(model: Model, name: object) -> None:
    if name not in model.parameters:
        raise DmcfitError(
            f"model {model.name} has no parameter {name!r}; it has {', '.join(model.parameters)}"
        )


def _by_parameter(model: Model, given: object) -> Mapping[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise DmcfitError(f"parameters must be a dict by name, not {given!r}")
    for name in given:
        require_parameter(model, name)
    return given


def _is_pair(ends: Any) -> bool:
    is_listed = isinstance(ends, tuple | list) and len(ends) == 2
    return is_listed and all(isinstance(end, Real) for end in ends)


def _range(model: str, name: object, ends: Any) -> Range:
    if (
        not isinstance(name, str)
        or not name.partition(".")[0].isidentifier()
        or keyword.iskeyword(name)
        or name in ("n", "rng")
    ):
        raise DmcfitError(f"model {model}: {name!r} cannot name a parameter")
    if not (_is_pair(ends) and all(map(math.isfinite, ends)) and ends[0] <= ends[1]):
        raise DmcfitError(
            f"model {model}: the range of {name} must be two finite numbers, the lower first, "
            f"not {ends!r}"
        )
    return float(ends[0]), float(ends[1])
