"""The workflow's config: its keys, their defaults and what each allows."""

import dataclasses
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    JsonValue,
    model_validator,
)

from dmcfit.inference.registry import METHODS, method_named
from dmcfit.model.paper_design import GRID, SIZES
from dmcfit.networks.options import Options as ReadOptions
from dmcfit.study.batch import short_number


def _probability(value: Any) -> float:
    try:
        if 0 <= (number := Fraction(str(value).replace(" ", ""))) <= 1:
            return float(number)
    except (ValueError, ZeroDivisionError):
        pass
    raise ValueError(f"{value!r} is not a decimal or a fraction from 0 to 1, such as 0.25 or 1/11")


def _whole(least: int, most: int = 2**63 - 1) -> BeforeValidator:
    def check(value: Any) -> int:
        if not re.fullmatch(r"\d+", str(value)) or int(value) < least:
            raise ValueError(f"{value!r} is not a whole number of at least {least}")
        if int(value) > most:
            raise ValueError(f"{value} is above the limit of {most:,}")
        return int(value)

    return BeforeValidator(check)


def _distinct(identity: Callable[[Any], str] = str, *, empty: bool = False) -> AfterValidator:
    def check(values: Sequence[Any]) -> Sequence[Any]:
        names = [identity(value) for value in values]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"{name} is repeated; each value may appear once")
        if not names and not empty:
            raise ValueError("the list is empty; give at least one value")
        return values

    return AfterValidator(check)


def _algorithm(name: Any) -> Any:
    method_named(name)
    return name


def _name(value: Any) -> str:
    """Names become folders and SLURM job comments, so they hold nothing that a shell reads."""
    if not re.fullmatch(r"\w[\w.+-]{0,79}", name := str(value)):
        raise ValueError(
            "a name has up to 80 letters, digits, '_', '.', '+' and '-', and starts with a "
            "letter or digit"
        )
    if name.lower() == "empirical":
        raise ValueError("this name is taken by the folder for networks; choose another")
    return name


def _path(value: Any) -> str:
    if not isinstance(value, str | int) or not re.fullmatch(r"[^{}\x00-\x1f]+", str(value)):
        raise ValueError(f"{value!r} is not a path without braces or control characters")
    return str(Path(str(value)).expanduser())


def _is_url(source: Any) -> bool:
    return urlsplit(str(source)).scheme in ("http", "https")


def _source(value: Any) -> tuple[str, ...]:
    if isinstance(value, list | tuple):
        if not value or not all(map(_is_url, value)):
            raise ValueError("a list holds the http or https addresses of one file's mirrors")
        return tuple(map(str, value))
    if _is_url(value):
        return (str(value),)
    if re.match(r"\w+://", str(value)):
        raise ValueError(f"only http and https are fetched; get {value} and give its path")
    return (_path(value),)


def _above_zero(fractions: tuple[float, ...]) -> tuple[float, ...]:
    if 0 in fractions:
        raise ValueError("a fraction of 0 leaves no nodes")
    return fractions


def _read_keywords(keywords: dict[str, Any]) -> dict[str, Any]:
    known = [field.name for field in dataclasses.fields(ReadOptions) if field.name != "min_score"]
    for key in keywords:
        if key not in known:
            raise ValueError(f"unknown key {key!r}; the keys are {', '.join(known)}")
    return keywords


def _entries(value: Any) -> Any:
    """Drop the entries that are switched off with `null`."""
    if not isinstance(value, dict | None):
        return value
    return {name: entry for name, entry in (value or {}).items() if entry is not None}


_Listed = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
_Probabilities = Annotated[
    tuple[Annotated[float, BeforeValidator(_probability)], ...], _Listed, _distinct(short_number)
]
_Name = Annotated[str, BeforeValidator(_name)]
_Path = Annotated[str, BeforeValidator(_path)]
ExtraFigure = Literal["schematic", "likelihoods", "error_map"]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, section: Any) -> Any:
        allowed = ", ".join(cls.model_fields)
        if not isinstance(section, dict):
            raise ValueError(f"{section!r} is not a set of keys; the keys are {allowed}")
        for key in section:
            if key not in cls.model_fields:
                raise ValueError(f"unknown key {key!r}; the keys are {allowed}")
        return section


class Study(_Section):
    """A simulation study. `config.yaml` explains the keys."""

    graphs: Literal["fresh", "published"] = "fresh"
    sizes: Annotated[tuple[Annotated[int, _whole(2, 10**7)], ...], _Listed, _distinct()] = SIZES
    q_m: _Probabilities = GRID
    q_c: _Probabilities = GRID
    replicates: Annotated[int, _whole(1, 10**7)] = 1
    algorithms: Annotated[
        tuple[Annotated[str, BeforeValidator(_algorithm)], ...], _Listed, _distinct()
    ] = Field(default=tuple(name for name, method in METHODS.items() if method.in_paper))
    graphs_per_job: Annotated[int, _whole(1)] = 1
    target: Literal["tables", "figures", "posterior"] = "tables"
    figures: Annotated[tuple[ExtraFigure, ...], _Listed, _distinct(empty=True)] = ()
    reruns: Annotated[int, _whole(0, 10**4)] = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in self.algorithms if "algorithms" in self.model_fields_set else ():
            if not any(map(METHODS[name].handles, self.sizes)):
                raise ValueError(
                    f"algorithms: {name} handles at most {METHODS[name].max_nodes:,} nodes, and "
                    f"all sizes are larger; add a smaller size or remove {name}"
                )
        if self.graphs == "published":
            self._check_published()
        if self.reruns == 1:
            raise ValueError("reruns: a spread needs at least 2; 0 switches them off")
        return self

    def _check_published(self) -> None:
        grid = "1/11, 2/11, ..., 10/11"
        for key, known, allowed in [
            ("sizes", SIZES, SIZES),
            ("q_m", GRID, grid),
            ("q_c", GRID, grid),
        ]:
            for value in getattr(self, key):
                if value not in known:
                    raise ValueError(
                        f"{key}: the published graphs have {allowed}, not {value}; "
                        "for other values set graphs: fresh"
                    )

    @property
    def is_the_papers(self) -> bool:
        """Whether the study has all of the paper's graphs of its sizes, as a comparison needs."""
        return self.graphs == "published" and set(self.q_m) == set(self.q_c) == set(GRID)

    def settings(self) -> dict[str, Any]:
        """Return the keys that decide which rows there are."""
        keys = {"graphs", "sizes", "q_m", "q_c", "replicates", "algorithms"}
        return self.model_dump(mode="json", include=keys)


class Network(_Section):
    """A real network. `docs/empirical.md` explains the keys."""

    source: Annotated[tuple[str, ...], BeforeValidator(_source)]
    sha256: Annotated[str, Field(pattern="^[0-9a-fA-F]{64}$")] | None = None
    min_score: Annotated[float, Field(allow_inf_nan=False)] | None = None
    read: Annotated[dict[str, JsonValue], AfterValidator(_read_keywords)] = {}
    fractions: Annotated[_Probabilities, AfterValidator(_above_zero)] = (1.0,)
    published: (
        Literal["HuRI", "C. elegans", "D. melanogaster", "E. coli", "S. cerevisiae"] | None
    ) = None

    @property
    def is_url(self) -> bool:
        return _is_url(self.source[0])


class Config(_Section):
    """The whole config."""

    format_version: Literal[1] = 1
    seed: Annotated[int, _whole(0)] = 1
    results: _Path = "results"
    downloads: _Path = "downloads"
    studies: Annotated[dict[_Name, Study], BeforeValidator(_entries)] = {}
    networks: Annotated[dict[_Name, Network], BeforeValidator(_entries)] = {}
