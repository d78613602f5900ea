"""Reading and checking a config, with errors that name the file, the line or the key."""

import codecs
import contextlib
import difflib
import json
import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from dmcfit.core.model import checked_values, free_parameters
from dmcfit.errors import DmcfitError
from dmcfit.study.config.schema import Config
from dmcfit.study.config.study import Study
from dmcfit.study.config.validators import scalar
from dmcfit.study.plan.batch import Batch
from dmcfit.study.plan.batching import batches
from dmcfit.study.rules.launch import shipped_folder
from dmcfit.validation import parsed_number, whole_number

_COLUMN_OF_KEY = {"sizes": "n", "replicates": "replicate", "algorithms": "algorithm"}
_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)


def checked_config(config: Mapping[str, Any], files: Iterable[str | Path] = ()) -> Config:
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
    from snakemake.utils import update_config

    base = Path("config.yaml")
    files = [base, *files] if base.exists() or not files else files
    config: dict[str, Any] = {}
    for path in files:
        update_config(config, read_config(path))
    for word in assignments:
        key, _, value = word.partition("=")
        try:
            update_config(config, {key: yaml.safe_load(value)})
        except yaml.YAMLError:
            raise DmcfitError(f"--config {word}: the value is not valid YAML") from None
    return checked_config(config, files)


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
    (first, *_) = batches(config.seed, study.model_copy(update={"replicates": 1}))
    return _one_row(first, first.algorithms[0], keys["parameters"], study.replicates)


def row_of_study(
    study: Study,
    identifiers: Mapping[str, str | None],
    values: Mapping[str, Any],
    factors: Mapping[str, str],
) -> Batch:
    """Return a batch of one row, which has all the settings of a stored study."""
    seed, replicate = (_whole(key, identifiers[key]) for key in ("seed", "replicate"))
    for batch in batches(seed, study.model_copy(update={"replicates": 1, "graphs_per_job": 10**9})):
        if (
            identifiers["model"] in (None, batch.model, batch.growth_model.name)
            and (identifiers["n"], identifiers["graphs"]) == (str(batch.n), batch.graphs)
            and (algorithm := identifiers["algorithm"] or "") in batch.algorithms
            and factors.keys() == batch.factors.keys()
            and all(_is_level(factors[name], level) for name, level in batch.factors.items())
        ):
            return _one_row(batch, algorithm, values, replicate)
    raise DmcfitError("the study has no row with this model, size, algorithm and these factors")


def _whole(name: str, text: str | None) -> int:
    return whole_number(name, int(text) if text and text.isdecimal() else text, 0)


def _is_level(text: str, level: Any) -> bool:
    return text in (str(level), json.dumps(level)) or scalar(text) == level


def _one_row(batch: Batch, algorithm: str, given: Mapping[str, Any], replicate: int) -> Batch:
    model = batch.growth_model
    if missing := [name for name in free_parameters(model) if name not in given]:
        raise DmcfitError(f"give the row's value of {missing[0]}, as --param {missing[0]}=VALUE")
    values = checked_values(model, {name: parsed_number(text) for name, text in given.items()})
    replicates = {"first_replicate": replicate, "last_replicate": replicate}
    cells: list[Any] = [list(values.values())]
    return replace(batch, algorithms=[algorithm], cells=cells, edges=[], **replicates)  # type: ignore[arg-type]


def _describe(problem: Mapping[str, Any]) -> str:
    keys = [part for part in problem["loc"] if isinstance(part, str) and part != "[key]"]
    where = ".".join(keys) or "top level"
    if problem["type"] == "value_error":
        return f"{where}: {problem['ctx']['error']}"
    if problem["type"] == "missing":
        return f"{where}: this key is required"
    return f"{where}: {problem['msg'].removeprefix('Input ')}, not {problem['input']!r}"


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
