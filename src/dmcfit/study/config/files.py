"""Reading config files before Snakemake does, whose errors name neither cause nor line."""

import codecs
import contextlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from dmcfit.errors import DmcfitError

_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)


def read_config(path: str | Path) -> dict[str, Any]:
    """Return a file's keys, which are not yet checked."""
    text = _text(path)
    with contextlib.suppress(ValueError):  # Snakemake also takes JSON that YAML refuses
        return _mapping(path, json.loads(text, object_pairs_hook=lambda p: _unique(path, p)))
    try:
        _refuse_repeated_keys(path, yaml.compose(text, yaml.SafeLoader))
        return _mapping(path, yaml.load(text, yaml.FullLoader))
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise DmcfitError(f"{path}{line}: this is not valid YAML ({error.problem})") from None
    except yaml.YAMLError as error:
        raise DmcfitError(f"{path}: this is not valid YAML ({error})") from None


def merged(layers: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """Let later layers replace earlier ones key by key, as Snakemake does."""
    from snakemake.utils import update_config

    config: dict[str, Any] = {}
    for layer in layers:
        update_config(config, layer)
    return config


def _text(path: str | Path) -> str:
    try:
        contents = Path(path).read_bytes()
    except OSError as error:
        raise DmcfitError(f"cannot read the config {path}: {error.strerror}") from None
    if contents.startswith(_WIDE_MARKS) or b"\0" in contents:
        raise DmcfitError(f"{path} is in UTF-16 or UTF-32, or is not text; save it as UTF-8")
    try:
        return contents.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = contents.count(b"\n", 0, error.start) + 1
        raise DmcfitError(
            f"{path}, line {line}: the byte 0x{error.object[error.start]:02X} is not UTF-8, so the "
            "file may be in Windows-1252; save it as UTF-8"
        ) from None


def _mapping(path: str | Path, config: Any) -> dict[str, Any]:
    if not isinstance(config, dict):
        raise DmcfitError(f"{path} holds no keys; a config has lines such as 'seed: 1'")
    return config


def _unique(path: str | Path, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(entries := dict(pairs)) < len(pairs):
        raise DmcfitError(f"{path}: a key is repeated")  # YAML's reader then finds its line
    return entries


def _refuse_repeated_keys(path: str | Path, node: yaml.Node | None) -> None:
    """YAML readers keep the last of two equal keys without a word."""
    if isinstance(node, yaml.MappingNode):
        seen = set()
        for key, value in node.value:
            if str(key.value) in seen:
                line = key.start_mark.line + 1
                raise DmcfitError(f"{path}, line {line}: the key {key.value!r} is repeated")
            seen.add(str(key.value))
            _refuse_repeated_keys(path, value)
