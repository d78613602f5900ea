"""The version of each method's rows. Stored rows are reused only under the same version.

`revisions.json` gives each method a revision, which rises when a release changes its rows, and the
fingerprint of the code that was held to the pinned rows. Other code, such as an edit in a clone,
has its own fingerprint for a version. So has a numpy whose random streams differ.
"""

import functools
import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dmcfit import cache
from dmcfit.errors import DmcfitError
from dmcfit.fingerprint import digest
from dmcfit.inference.registry import METHODS

REVISIONS = Path(__file__).with_name("revisions.json")
# Format 1 named all methods' code by one digest. This is that of the release.
_FIRST_RELEASE = "715beeb15e"
_ROW_CODE = ("dmcfit.study.rows:study_graph", "dmcfit.study.rows:study_row", "dmcfit.jit:OPTIONS")
_WITHOUT_BEARING = (
    "dmcfit.errors",
    "dmcfit.executors",
    "dmcfit.inference.registry",
    "dmcfit.jit",
)


@functools.cache
def row_version(algorithm: str) -> str:
    released = _released()
    fingerprint, entry = method_fingerprint(algorithm), released["methods"].get(algorithm, {})
    version = str(entry["revision"]) if entry.get("fingerprint") == fingerprint else fingerprint
    streams = numpy_streams()
    return version if streams == released["numpy_streams"] else f"{version}+{streams}"


def stored_version(provenance: Mapping[str, Any], algorithm: str) -> str | None:
    """Return the version of a method's rows in a file."""
    if isinstance(code := provenance["code"], dict):
        return code.get(algorithm)
    return "1" if code == _FIRST_RELEASE else None


def method_fingerprint(algorithm: str) -> str:
    method = METHODS[algorithm]
    code = cache.remembered_fingerprint((method.function, *_ROW_CODE), _WITHOUT_BEARING)
    return digest(f"{code} {method.function} {method.is_search} {method.pools}")


def numpy_streams() -> str:
    """Digest some draws of each kind that rows use, without importing numpy more than once."""
    if "numpy" in sys.modules:
        return _draw_from_numpy()
    from importlib import metadata

    return cache.remembered(f"numpy {metadata.version('numpy')}", _draw_from_numpy)


def require_unchanged_package() -> None:
    """Refuse to store the rows of one version of the code under the name of another."""
    if cache.read_package_digest() != cache.package_digest():
        raise changed_under_way()


def changed_under_way() -> DmcfitError:
    return DmcfitError("dmcfit's code changed while this run was under way; run snakemake again")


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
