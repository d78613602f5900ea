"""Checking a config, with messages that name the key."""

import difflib
import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from dmcfit.errors import DmcfitError
from dmcfit.study.config.files import merged, read_config
from dmcfit.study.config.schema import Config
from dmcfit.study.plan.batch import Batch
from dmcfit.study.plan.batching import batches
from dmcfit.study.rules.launch import shipped_folder

_COLUMN_OF_KEY = {"sizes": "n", "replicates": "replicate", "algorithms": "algorithm"}


def checked_config(config: Mapping[str, Any], files: Iterable[str | Path] = ()) -> Config:
    """Validate the config that Snakemake has merged from `files`."""
    layers = [read_config(path) for path in files if Path(path).is_file()]
    try:
        checked = Config.model_validate(dict(config))
    except ValidationError as error:
        problems = "\n".join(f"  {_describe(problem)}" for problem in error.errors())
        raise DmcfitError(f"the config is not valid:\n{problems}") from None
    for section in ("studies", "networks"):
        _check_switched_off(section, config.get(section) or {}, layers)
    return checked


def load_config(files: Sequence[Path], assignments: Sequence[str]) -> Config:
    """Merge config.yaml, further files and KEY=VALUE words, as Snakemake would."""
    base = Path("config.yaml")
    files = [base, *files] if base.exists() or not files else files
    layers = list(map(read_config, files))
    for word in assignments:
        key, _, value = word.partition("=")
        try:
            layers.append({key: yaml.safe_load(value)})
        except yaml.YAMLError:
            raise DmcfitError(f"--config {word}: the value is not valid YAML") from None
    return checked_config(merged(layers), files)


def _check_switched_off(section: str, entries: dict[Any, Any], layers: list[Any]) -> None:
    """A `null` under a mistyped name would leave the intended entry running."""
    running = [str(name) for name, entry in entries.items() if entry not in (None, "null")]
    unknown = {name for name, entry in entries.items() if entry in (None, "null")}
    for layer in layers:
        if isinstance(defined := layer.get(section), dict):
            unknown -= {name for name, entry in defined.items() if entry is not None}
    if unknown and (shipped := shipped_folder() / "config.yaml").exists():
        unknown -= set(read_config(shipped)[section])
    for name in sorted(map(str, unknown)):
        problem = f"{section}.{name}: null switches nothing off, as there is no such entry"
        by_lower_case = {other.lower(): other for other in running}
        if close := difflib.get_close_matches(name.lower(), by_lower_case, 1):
            raise DmcfitError(
                f"{problem}. Did you mean {by_lower_case[close[0]]}? If not, remove the line"
            )
        logging.getLogger("dmcfit").warning("Warning: %s; these stay on: %s", problem, running)


def checked_row(seed: str, replicate: str, **keys: Any) -> Batch:
    """Validate a row's identifiers by the rules of a config, and return a batch of that row."""
    try:
        entry = {"replicates": replicate, **keys}
        config = Config.model_validate({"seed": seed, "studies": {"_": entry}})
    except ValidationError as error:
        key, cause = re.sub(r"^studies\._(\.|: )", "", _describe(error.errors()[0])).split(": ", 1)
        raise DmcfitError(f"{_COLUMN_OF_KEY.get(key, key)}: {cause}") from None
    study = config.studies["_"]
    if missing := [name for name in study.parameters if name not in keys["parameters"]]:
        raise DmcfitError(f"give the row's value of {missing[0]}, as --param {missing[0]}=VALUE")
    (first,) = batches(config.seed, study.model_copy(update={"replicates": 1}))
    return replace(first, first_replicate=study.replicates, last_replicate=study.replicates)


def _describe(problem: Mapping[str, Any]) -> str:
    keys = [part for part in problem["loc"] if isinstance(part, str) and part != "[key]"]
    where = ".".join(keys) or "top level"
    if problem["type"] == "value_error":
        return f"{where}: {problem['ctx']['error']}"
    if problem["type"] == "missing":
        return f"{where}: this key is required"
    return f"{where}: {problem['msg'].removeprefix('Input ')}, not {problem['input']!r}"
