"""Every model and method, by name. None is imported here, so that configs are checked quickly."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping
from typing import Any

from dmcfit.core.method import Method
from dmcfit.core.model import BuiltIn, Model, Observed, Range, hidden_model, listed, narrowed
from dmcfit.errors import DmcfitError
from dmcfit.models.dmc.declarations import COLUMNS
from dmcfit.models.dmc.search.limits import CENSUS_NODES, MATRIX_NODES, POSTERIOR_NODES
from dmcfit.runtime.references import Reference
from dmcfit.runtime.user_code import InFile, UserFunction, is_in_file

_CHANCE, _LINKS = (0, 1), (0, 8)
_MIXTURE: dict[str, Range] = {"q_m": _CHANCE, "q_c": _CHANCE, "p_attach": _CHANCE, "links": _LINKS}
_MERGES = Reference("models.dmc.reversal:DirectedMerges")


def _model(name: str, ranges: dict[str, Range], summary: str, **traits: Any) -> BuiltIn:
    grow = Reference(f"models.{name}:grow")
    return BuiltIn(name, grow, ranges, summary=summary, copies="q_m" in ranges, **traits)


DMC = BuiltIn(
    "dmc",
    Reference("models.dmc.simulation:grow"),
    {"q_m": _CHANCE, "q_c": _CHANCE},
    summary="Duplication, mutation and complementation: a new node copies an anchor's edges. Each "
    "neighbour then loses one of its two edges with probability q_m, and the copy is joined to the "
    "anchor with probability q_c.",
    statistics=Reference("models.dmc.reconstruction:min_y_statistics"),
    copies=True,
    merges=_MERGES,
    columns=COLUMNS,
    fill_columns=Reference("models.dmc.reconstruction:fill_columns"),
    expected_edges=Reference("models.dmc.declarations:expected_edges"),
)
_MODELS = [
    DMC,
    _model(
        "asymmetric",
        {"q_m": _CHANCE, "q_c": _CHANCE, "q_a": (0.5, 1)},
        "As dmc, but it is the copy that loses a mutated edge with probability q_a.",
        merges=_MERGES,
    ),
    _model(
        "dmr",
        {"q_m": _CHANCE, "r": (0, 5)},
        "A copy loses each edge with probability q_m, and gains about r random ones.",
        step=Reference("models.dmr:law"),
    ),
    _model(
        "attachment",
        {"links": _LINKS, "power": (0, 1.5)},
        "A new node makes about 1 + links draws, in proportion to (degree + 1)^power.",
        step=Reference("models.attachment:law"),
    ),
    _model(
        "mixture",
        _MIXTURE,
        "A new node attaches with probability p_attach, or is a copy as in asymmetric at q_a = 1.",
        step=Reference("models.mixture:law"),
    ),
    _model(
        "redirection",
        {"p": _CHANCE},
        "A new node links to a random one or, with probability p, to a neighbour of that.",
        step=Reference("models.redirection:law"),
    ),
    _model(
        "closure",
        {"links": _LINKS, "p_close": (0, 0.5)},
        "A new node links to about 1 + links others, and with p_close to each of their neighbours.",
    ),
    _model(
        "loss",
        {"q_m": _CHANCE, "q_c": _CHANCE, "q_d": (0, 0.5)},
        "As dmc, but after each step a random node dies with probability q_d.",
    ),
    _model(
        "dimer",
        _MIXTURE | {"heritable": _CHANCE},
        "As mixture, but a copy links to its anchor just if it binds itself, which it may inherit.",
    ),
]
MODELS = {model.name: model for model in _MODELS}
OBSERVATION = {
    "tested": (0.05, 1),
    "spread": (0, 2),
    "inherited": _CHANCE,
    "sensitivity": (0.02, 1),
    "spurious": (0, 0.6),
}

MEANINGS = {
    "q_m": "The chance that a duplicated link is lost",
    "q_c": "The chance that a copy links to its original",
    "q_a": "The share of those losses that fall on the copy",
    "q_d": "The chance that a node is deleted in a step",
    "r": "The random links that a copy gains",
    "links": "The links of a node that is no copy, beyond its first",
    "power": "How strongly well-linked nodes attract links",
    "p_attach": "The share of new nodes that are no copies",
    "p": "The chance that a link is passed on to a neighbour",
    "p_close": "The chance of also linking to a partner's partner",
    "heritable": "The chance that a copy binds itself just if its original does",
    "tested": "The share of nodes that the screen can detect",
    "spread": "How unevenly it detects them",
    "inherited": "How alike a copy and its original are in that",
    "sensitivity": "The chance of seeing a link between average nodes",
    "spurious": "The share of reported links that are false",
}


def _search(name: str, label: str, seconds: float, **traits: Any) -> Method:
    search = Reference(f"models.dmc.search.algorithms:{name}")
    function = Reference("models.dmc.reconstruction:run_search", (search,))
    return Method(
        name, label, function, seconds, **{"max_nodes": MATRIX_NODES, **traits}, in_paper=True
    )


def _with_history(method: Method) -> Method:
    return dataclasses.replace(
        method, function=Reference("models.dmc.auto:with_history", (method.function,))
    )


def _learning(name: str, place: str, trained_from: int | None) -> Method:
    """Describe a method that learns from simulations; with None, from its own for each graph."""
    label = name.replace("_", " ").capitalize()
    return Method(name, label, Reference(place), 5.0, trained_from=trained_from, simulates=True)


def _reversing(name: str, label: str, seconds: float, **traits: Any) -> Method:
    function = Reference(f"inference.likelihood.estimators:{name}")
    return Method(name, label, function, seconds, reverses=True, **traits)


def _baseline(name: str, label: str) -> Method:
    return Method(
        name, label, Reference(f"inference.baselines:{name}"), 0.002, orders=True, orders_only=True
    )


_LEARNING = {
    "calibrated": _learning("calibrated", "inference.abc.calibrated:calibrated", 0),
    "sequential": _learning("sequential", "inference.abc.sequential:sequential", None),
    "auto": _learning("auto", "api.running:auto", 0),
}
_BASELINES = {
    "degree": _baseline("degree", "By degree"),
    "peeling": _baseline("peeling", "By peeling"),
}
GENERAL_METHODS = _LEARNING | _BASELINES
REVERSING_METHODS = {
    "true_history": _reversing("true_history", "True history", 0.1, needs_truth=True, orders=True),
    "greedy": _reversing("greedy", "Greedy", 3.0, orders=True),
    "exact": _reversing("exact", "Exact likelihood", 60.0, max_nodes=CENSUS_NODES),
    "posterior": _reversing("posterior", "Posterior", 40.0, max_nodes=MATRIX_NODES, orders=True),
}
SAMPLED_NODES = 300  # up to here `auto` takes `posterior`, which is more accurate and takes seconds
_AUTO_BY_STEPS = dataclasses.replace(
    _learning("auto", "api.running:auto_by_steps", SAMPLED_NODES + 1),
    seconds=40.0,
    reverses=True,
    orders=True,
)
SCREEN_METHODS = _LEARNING | {
    "auto": _learning("auto", "api.running:auto_for_screens", None),
    "as_whole": _learning("as_whole", "api.running:as_whole", None),
}
# The paper's ten come first, in its order: tables number them by their place.
_DMC_METHODS = [
    _search("true_history", "True history", 0.001, needs_truth=True, max_nodes=None),
    _search("random_anchor", "True new, random anchor", 0.001, needs_truth=True),
    _search("nk_true_init", "NK, true initial", 0.002, needs_truth=True),
    _search("exhaustive", "Exhaustive", 0.5, pools=True, max_nodes=CENSUS_NODES),
    _search("nk", "NK", 0.08, pools=True),
    _search("nk_plus_1", "NK + 1", 0.1, pools=True),
    _search("min_y", "Min Y", 0.002, max_nodes=None),
    _search("min_y_then_nk", "Min Y, then NK", 0.01, pools=True),
    _search("random_1", "One random", 0.001),
    _search("random_100", "Best of 100 random", 0.01, pools=True),
    Method("exact", "Exact likelihood", Reference("models.dmc.exact:exact"), 0.5, CENSUS_NODES),
    Method(
        "posterior", "Posterior", Reference("models.dmc.posterior:posterior"), 5.0, MATRIX_NODES
    ),
    _with_history(GENERAL_METHODS["calibrated"]),
    _learning("auto", "models.dmc.auto:auto", POSTERIOR_NODES + 1),
    _with_history(GENERAL_METHODS["sequential"]),
]
METHODS = {method.name: method for method in _DMC_METHODS} | _BASELINES
# What tables say of each name, in their order.
NAMED_METHODS = {name: each for name, each in METHODS.items() if each.in_paper}
NAMED_METHODS |= {"greedy": REVERSING_METHODS["greedy"]} | METHODS


def is_dmc(model: Model) -> bool:
    """Tell DMC, with its ranges narrowed or not, from a user's model of the same name."""
    return model.grow == DMC.grow


def methods_of(model: Model) -> dict[str, Method]:
    if isinstance(model, Observed):
        return SCREEN_METHODS
    if is_dmc(model):
        return METHODS
    if not is_reversible(model):
        return GENERAL_METHODS
    methods = REVERSING_METHODS | GENERAL_METHODS
    if isinstance(model, BuiltIn):  # a user's `log_step` is too slow to be chosen unasked
        methods["auto"] = _AUTO_BY_STEPS
    if isinstance(model, BuiltIn) and model.merges:
        methods["greedy"] = dataclasses.replace(methods["greedy"], max_nodes=MATRIX_NODES)
    return methods


def is_reversible(model: Model) -> bool:
    return bool(model.step or model.merges if isinstance(model, BuiltIn) else model.log_step)


def meanings(model: Model) -> dict[str, str]:
    """Explain parameters in plain words. A user's own may mean anything, whatever its name."""
    hidden = hidden_model(model)
    unknown = () if isinstance(hidden, BuiltIn) else hidden.parameters
    return {name: MEANINGS[name] for name in model.parameters if name not in unknown}


def copies(model: Model) -> bool:
    return isinstance(model := hidden_model(model), BuiltIn) and model.copies


def observed(model: Model) -> Observed:
    """Return the model of what a screen sees of another."""
    built_in = isinstance(model, BuiltIn)
    ranges = dict(OBSERVATION)
    if not copies(model):
        del ranges["inherited"]
    if taken := OBSERVATION.keys() & model.parameters.keys():
        raise DmcfitError(f"observation has a parameter {min(taken)}; rename that of {model.name}")
    return Observed(
        model.name,
        Reference("models.observation:grow", (model,)),
        {**model.parameters, **ranges},
        statistics=None if built_in else model.statistics,
        hidden=model,
        leeway=Reference("models.observation:leeway"),
    )


def model_named(model: object, is_observed: bool = False) -> Model:
    """Take a name, `file.py:name` or a `Model`."""
    if is_observed:
        return observed(model_named(model))
    if isinstance(model, BuiltIn | Observed):
        return model
    if isinstance(model, Model):
        return _with_functions(model, lambda name: UserFunction(getattr(model, name)))
    if isinstance(model, str) and is_in_file(model):
        return _model_in(InFile.named(model))
    if not isinstance(model, str) or model not in MODELS:
        raise DmcfitError(
            f"unknown model {model!r}; choose from {', '.join(MODELS)}, or give your own as "
            "file.py:name or as a dmcfit.Model"
        )
    return MODELS[model]


def rivals(models: object, parameters: object, is_observed: bool) -> list[Model]:
    """Return the models to compare, each narrowed by what is known of it."""
    if models is None:
        models = list(MODELS)
    if isinstance(models, str) or not isinstance(models, Iterable):
        models = [models]
    chosen = [model_named(model, is_observed) for model in models]
    if not (names := [model.name for model in chosen]):
        raise DmcfitError("models is empty; name at least one")
    if twice := [name for name in names if names.count(name) > 1]:
        raise DmcfitError(f"two of the models are called {twice[0]}; each needs a name of its own")
    if not isinstance(parameters, Mapping):
        return [narrowed(model, parameters) for model in chosen]
    for name in parameters:
        if not any(name in model.parameters for model in chosen):
            raise DmcfitError(f"no model among {listed(names)} has a parameter {name!r}")
    return [
        narrowed(model, {q: known for q, known in parameters.items() if q in model.parameters})
        for model in chosen
    ]


def method_named(method: object, model: Model) -> Method:
    """Take a name, `file.py:name` or a function."""
    if isinstance(method, str) and is_in_file(method):
        source = InFile.named(method)
        if not callable(found := source.load()):
            raise DmcfitError(f"{method} is {type(found).__name__}, not a function(graph, rng)")
        return _estimator(method, UserFunction(source))
    if callable(method):
        return _estimator(getattr(method, "__name__", type(method).__name__), UserFunction(method))
    known = methods_of(model)
    if isinstance(method, str) and method in known:
        return known[method]
    if not isinstance(method, str) or method not in NAMED_METHODS:
        cause = f"unknown method {method!r}"
    elif isinstance(model, Observed):
        cause = f"{method} needs a whole graph, not an observed part of one"
    elif method in REVERSING_METHODS and not is_dmc(model):
        cause = f"{method} needs a likelihood, and {model.name} has none"
        cause += "" if isinstance(model, BuiltIn) else " without a log_step"
    else:
        cause = f"{method} is {'not for dmc' if is_dmc(model) else f'for dmc, not {model.name}'}"
    raise DmcfitError(f"{cause}; choose from {', '.join(known)}, or give your own as file.py:name")


def described(algorithm: str) -> Method:
    """Return what tables say of a study's algorithm, without loading a user's file."""
    return (SCREEN_METHODS | NAMED_METHODS).get(algorithm) or _estimator(algorithm)


def _estimator(name: str, *function: UserFunction) -> Method:
    return Method(name, name, Reference("core.user_functions:run_estimator", function), seconds=0)


@functools.cache
def _model_in(source: InFile) -> Model:
    if not isinstance(model := source.load(), Model):
        raise DmcfitError(
            f"{source.written} is {type(model).__name__}, not a model; define one as "
            "dmcfit.Model(name, grow, parameters={...})"
        )
    return _with_functions(model, lambda name: UserFunction(source, name))


def _with_functions(model: Model, wrap: Any) -> Model:
    if isinstance(model.grow, UserFunction):
        return model
    given = [name for name in ("grow", "statistics", "log_step") if getattr(model, name)]
    return dataclasses.replace(model, **{name: wrap(name) for name in given})
