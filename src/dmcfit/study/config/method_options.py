"""Checking a study's `level`, `prior` and `options`, and handing them to its methods."""

import inspect
from collections.abc import Mapping
from typing import Any

from dmcfit.core.method import Method
from dmcfit.core.model import Model, free_parameters, narrowed
from dmcfit.study.config import validators
from dmcfit.study.plan.design import USUAL_LEVEL

_SHAPE = validators.within(0.001, 10**6)
_EFFORT = validators.within(0.001, 1000)


def method_options(
    method: Method, model: Model, level: float, prior: Any, given: Mapping[str, Any]
) -> dict[str, Any]:
    """Return a method's `Options`, from the study's level and prior and those `given` to it."""
    options: dict[str, Any] = {}
    if level != USUAL_LEVEL and not method.orders_only:
        options["level"] = level
    if method.own_function:
        keywords = _keywords(method, dict(given), level)
        return options | ({"keywords": keywords} if keywords else {})
    known = ["effort"] * method.takes_effort + ["prior"] * (
        method.takes_ranges or method.takes_beta_prior
    )
    for key in given:
        if key not in known:
            raise ValueError(
                f"{method.name} has no option {key!r}; it has {', '.join(known) or 'none'}"
            )
    if (effort := _EFFORT(given.get("effort", 1))) != 1:
        options["effort"] = effort
    prior = given.get("prior", prior if takes_prior(method, prior) else None)
    if prior is not None:
        if not takes_prior(method, prior):
            raise ValueError(f"{method.name} does not take this prior; {PRIORS}")
        options |= checked_prior(model, prior)
    return options


PRIORS = (
    "dmc's posterior takes the two shapes of a Beta distribution, such as [2, 2], and the methods "
    "for any model take ranges, such as {q_m: [0.2, 0.8]}"
)


def takes_prior(method: Method, prior: Any) -> bool:
    return method.takes_ranges if isinstance(prior, Mapping) else method.takes_beta_prior


def checked_prior(model: Model, prior: Any) -> dict[str, Any]:
    if isinstance(prior, Mapping):
        assumed = narrowed(model, {q: validators.value_or_range(ends) for q, ends in prior.items()})
        if not free_parameters(assumed):
            raise ValueError("it fixes every parameter, so none is left to estimate")
        ranges = {
            q: list(ends) for q, ends in assumed.parameters.items() if ends != model.parameters[q]
        }
        return {"ranges": ranges} if ranges else {}
    if not isinstance(prior, list | tuple) or len(prior) != 2:
        raise ValueError(f"{prior!r} is no prior; {PRIORS}")
    shapes = list(map(_SHAPE, prior))
    return {} if shapes == [1, 1] else {"prior": shapes}


def _keywords(method: Method, given: dict[str, Any], level: float) -> dict[str, Any]:
    """A user's estimator gets its options as keywords, and the level if it has one of that name."""
    if not given and level == USUAL_LEVEL:
        return {}
    if "level" in given:
        raise ValueError("level is a key of the study, since coverage is judged by it")
    assert method.own_function
    try:
        signature = inspect.signature(method.own_function.function)
    except (TypeError, ValueError):  # compiled functions may have none
        return given
    if "level" in signature.parameters and level != USUAL_LEVEL:
        given["level"] = level
    try:
        signature.bind_partial(None, None, **given)
    except TypeError as error:
        raise ValueError(f"{method.name} {error}") from None
    return given
