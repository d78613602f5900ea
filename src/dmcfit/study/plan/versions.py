"""The version of each method's rows. Stored rows are reused only under the same version.

Rows depend on a few units of code: a method, a model, and what joins them. `revisions.json` gives
each unit a revision, which rises when a release changes its rows, and the fingerprint of the code
that was held to the pinned rows. Other code, such as a user's file or an edit in a clone, has its
own fingerprint for a version. So has a numpy whose random streams differ.
"""

import functools
import json
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from dmcfit.core.method import Method
from dmcfit.core.model import Model, hidden_model
from dmcfit.errors import DmcfitError
from dmcfit.models.catalogue import OBSERVATION
from dmcfit.models.lookup import method_named
from dmcfit.runtime import cache
from dmcfit.runtime.fingerprint import digest
from dmcfit.runtime.references import Reference
from dmcfit.runtime.user_code import InFile, UserFunction
from dmcfit.study.plan.options import Options

REVISIONS = Path(__file__).with_name("revisions.json")
# Format 1 named all methods' code by one digest. This is that of the release.
_FIRST_RELEASE = "715beeb15e"
_ROW_CODE = ("study.jobs.rows:study_graph", "study.jobs.rows:study_row", "runtime.jit:OPTIONS")
_WITHOUT_BEARING = (
    "dmcfit.errors",
    "dmcfit.models.catalogue",
    "dmcfit.models.lookup",
    "dmcfit.inference.methods",
    "dmcfit.study.plan.batching",
    "dmcfit.study.plan.versions",
    *(
        f"dmcfit.runtime.{name}"
        for name in ("executors", "files", "jit", "processes", "timing", "user_code")
    ),
)


def row_versions(
    model: Model, algorithms: Iterable[str], options: Mapping[str, Options] | None = None
) -> dict[str, str]:
    """Return each method's version. Rows under other options count as those of another."""
    versions = {name: _row_version(model, method_named(name, model)) for name in algorithms}
    for name, own in (options or {}).items():
        versions[name] += f"+options:{digest(json.dumps(own, sort_keys=True))}"
    return versions


def stored_version(provenance: Mapping[str, Any], algorithm: str) -> str | None:
    """Return the version of a method's rows in a file."""
    if isinstance(code := provenance["code"], dict):
        return code.get(algorithm)
    return "1" if code == _FIRST_RELEASE else None


def units(model: Model, method: Method) -> dict[str, str]:
    """Return the fingerprint of each unit of dmcfit's code that some rows depend on."""
    traits = f"{method.pools} {method.in_paper} {method.needs_truth}"
    found = {"rows": _fingerprint(map(Reference, _ROW_CODE))}
    functions: list[Any] = [method.function]
    if method.trained_from is not None:
        functions += [Reference("study.jobs.training:shared_calibration"), model.statistics]
    name = "estimator" if method.own_function else f"{method.family}.{method.name}".lstrip(".")
    found[name] = _fingerprint(functions, traits)
    if model.capabilities.hidden:
        screen = [model.grow, model.capabilities.sensitivity_slope]
        found["observation"] = _fingerprint(screen, OBSERVATION)
    model = hidden_model(model)
    if (able := model.capabilities).compiled:
        growth = [model.grow, able.fill_columns, able.published_graphs]
        found[model.name] = _fingerprint(growth, model.parameters)
        if method.reverses:
            found[f"{model.name}.reversed"] = _fingerprint([able.reversal, able.obstacle])
    elif method.reverses:
        found["log_step"] = _fingerprint([able.reversal])
    return found


def _row_version(model: Model, method: Method) -> str:
    """Name all that differs from the first release's rows of DMC, which are version 1."""
    released, parts = _released(), []
    for name, fingerprint in units(model, method).items():
        entry = released["units"].get(name, {})
        version = entry["revision"] if entry.get("fingerprint") == fingerprint else fingerprint
        if version != 1 or (name in (model.name, "observation") and not model.capabilities.implied):
            parts.append(f"{name}:{version}")
    for function in (hidden_model(model).grow, method.own_function):
        if isinstance(function, UserFunction) and isinstance(function.source, InFile):
            parts.append(f"{function.source.name}:{function.source.fingerprint}")
    if (streams := numpy_streams()) != released["numpy_streams"]:
        parts.append(f"numpy:{streams}")
    return "+".join(parts) or "1"


def _fingerprint(functions: Iterable[Any], settings: object = "") -> str:
    roots = sum((each.addresses for each in functions if isinstance(each, Reference)), ())
    return digest(f"{cache.remembered_fingerprint(roots, _WITHOUT_BEARING)} {roots} {settings}")


def numpy_streams() -> str:
    """Digest some draws of each kind that rows use, without importing numpy more than once."""
    if "numpy" in sys.modules:
        return _draw_from_numpy()
    return _remembered_draws()


def require_unchanged_package() -> None:
    """Refuse to store the rows of one version of the code under the name of another."""
    if cache.read_package_digest() != cache.package_digest():
        raise changed_under_way()


def changed_under_way() -> DmcfitError:
    return DmcfitError("the code changed while this run was under way; run snakemake again")


@functools.cache
def _released() -> Any:
    return json.loads(REVISIONS.read_bytes())


@functools.cache
def _draw_from_numpy() -> str:
    import numpy as np

    rng = np.random.default_rng(2**200 + 1).spawn(2)[1]
    draws = [
        rng.random(50),
        rng.integers(np.arange(1, 50)),
        rng.permutation(50),
        rng.choice(50, 20),
        rng.choice(50, 20, replace=False),
        rng.uniform(0, 1, 50),
    ]
    return digest(str([each.tolist() for each in draws]))


@functools.cache
def _remembered_draws() -> str:
    from importlib import metadata

    return cache.remembered(f"numpy {metadata.version('numpy')}", _draw_from_numpy)
