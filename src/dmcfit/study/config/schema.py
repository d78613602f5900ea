"""The workflow's config: its keys, their defaults and what each allows."""

import contextlib
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    JsonValue,
    StrictBool,
    model_validator,
)

from dmcfit.core.model import Model, require_parameter
from dmcfit.models.catalogue import MODELS
from dmcfit.models.dmc.declarations import GRID, SIZES
from dmcfit.models.lookup import method_named, model_named, rivals
from dmcfit.study.config import validators
from dmcfit.study.config.method_options import PRIORS, checked_prior, method_options, takes_prior
from dmcfit.study.plan.batch import short_number
from dmcfit.study.plan.design import USUAL_LEVEL, Design
from dmcfit.study.plan.versions import row_versions
from dmcfit.study.store.columns import columns_of
from dmcfit.study.store.outputs import ExtraFigure

_DRAWN = "uniform"
_SHORTHANDS = ("q_m", "q_c")  # keys of a study that stand for those of its `parameters`
_DMC_FIGURES = ("schematic", "likelihoods")


@contextlib.contextmanager
def _key(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _true_values(model: Model, name: str, given: Any) -> tuple[float, ...] | None:
    low, high = model.parameters[name]
    if given is None and model.capabilities.grid:
        return model.capabilities.grid
    if given in (None, _DRAWN):
        return None if low < high else (low,)
    found = tuple(map(validators.within(low, high), validators.listed(given)))
    validators.require_distinct(found, short_number)
    return found


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)
    further_keys: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def _completed(cls, section: dict[str, Any]) -> dict[str, Any]:
        return section

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, section: Any) -> Any:
        keys = [*cls.model_fields, *cls.further_keys]
        allowed = ", ".join(keys)
        if not isinstance(section, dict):
            raise ValueError(f"{section!r} is not a set of keys; the keys are {allowed}")
        for key in section:
            if key not in keys:
                raise ValueError(f"unknown key {key!r}; the keys are {allowed}")
        return cls._completed(dict(section))


class Shown(_Section):
    """What the figures with a panel for each method and size show. Empty lets them choose."""

    sizes: Annotated[
        tuple[Annotated[int, validators.whole(2, 10**7)], ...],
        validators.Listed,
        validators.distinct(empty=True),
    ] = ()
    algorithms: Annotated[tuple[str, ...], validators.Listed, validators.distinct(empty=True)] = ()


class Study(_Section):
    """A simulation study. `docs/studies.md` explains the keys."""

    further_keys = _SHORTHANDS

    graphs: Literal["fresh", "published"] = "fresh"
    sizes: Annotated[
        tuple[Annotated[int, validators.whole(2, 10**7)], ...],
        validators.Listed,
        validators.distinct(),
    ] = SIZES
    model: str
    parameters: dict[str, tuple[float, ...] | None]  # None where each graph draws its own
    observed: StrictBool = False
    replicates: Annotated[int, validators.whole(1, 10**7)] = 1
    algorithms: Annotated[tuple[str, ...], validators.distinct()]
    graphs_per_job: Annotated[int, validators.whole(1)] = 1
    target: Literal["tables", "figures", "posterior", "models", "screens"] = "tables"
    figures: Annotated[
        tuple[ExtraFigure, ...], validators.Listed, validators.distinct(empty=True)
    ] = ()
    reruns: Annotated[int, validators.whole(0, 10**4)] = 0
    level: Annotated[float, BeforeValidator(validators.within(0.5, 0.999))] = USUAL_LEVEL
    prior: JsonValue = None
    options: dict[str, dict[str, JsonValue]] = {}
    reference: str | None = None
    show: Shown = Shown()

    @classmethod
    def _completed(cls, section: dict[str, Any]) -> dict[str, Any]:
        """Check and fill in the keys whose meaning depends on the model."""
        with _key("model"):
            model = model_named(section.setdefault("model", "dmc"), section.get("observed") is True)
            columns_of(model)
        with _key("parameters"):
            if not isinstance(given := section.get("parameters") or {}, dict):
                raise ValueError(f"{given!r} is not a set of keys, such as {{p: [0.1, 0.5]}}")
            short = {name: section.pop(name) for name in _SHORTHANDS if name in section}
            for name in [*given, *short]:
                require_parameter(model, name)
                if name in given and name in short:
                    raise ValueError(f"{name} is also a key of the study; give it once")
        section["parameters"] = {}
        for name in model.parameters:
            with _key(name):
                section["parameters"][name] = _true_values(model, name, (given | short).get(name))
        papers = [name for name, method in model.capabilities.methods.items() if method.in_paper]
        section["algorithms"] = validators.listed(
            section.get("algorithms", papers or ["calibrated"])
        )
        with _key("algorithms"):
            for name in section["algorithms"]:
                method_named(name, model)
        return section

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        papers = tuple(
            name
            for name, method in self.growth_model.capabilities.methods.items()
            if method.in_paper
        )
        for name in self.algorithms if self.algorithms != papers else ():
            if not any(map((method := method_named(name, self.growth_model)).handles, self.sizes)):
                raise ValueError(
                    f"algorithms: {name} handles at most {method.max_nodes:,} nodes, and all sizes "
                    f"are larger; add a smaller size or remove {name}"
                )
        if not self.growth_model.capabilities.published_graphs:
            for key, value in [
                ("graphs", self.graphs),
                *(("figures", one) for one in self.figures),
            ]:
                if value in ("published", *_DMC_FIGURES):
                    raise ValueError(f"{key}: {value} is only for the model dmc, unobserved")
        if self.graphs == "published":
            self._check_published()
        if "likelihoods" in self.figures and None in self.parameters.values():
            raise ValueError("figures: likelihoods needs listed values of the parameters")
        if self.reruns == 1:
            raise ValueError("reruns: a spread needs at least 2; 0 switches them off")
        self._check_choices()
        return self

    def _check_choices(self) -> None:
        model = self.growth_model
        methods = {name: method_named(name, model) for name in self.algorithms}
        estimators = [name for name, method in methods.items() if not method.orders_only]
        for key, chosen, allowed in [
            ("options", self.options, methods),
            ("reference", filter(None, [self.reference]), estimators),
            ("show.algorithms", self.show.algorithms, estimators),
            ("show.sizes", self.show.sizes, self.sizes),
        ]:
            if stray := next((each for each in chosen if each not in allowed), None):
                raise ValueError(f"{key}: choose among {', '.join(map(str, allowed))}, not {stray}")
        if self.prior is not None:
            with _key("prior"):
                checked_prior(model, self.prior)
                if not any(takes_prior(method, self.prior) for method in methods.values()):
                    raise ValueError(f"none of the study's algorithms takes it; {PRIORS}")
        with _key("options"):
            self.method_options()

    def method_options(self) -> dict[str, dict[str, Any]]:
        """Return the `Options` of each method that has any."""
        model = self.growth_model
        found = {
            name: method_options(
                method_named(name, model), model, self.level, self.prior, self.options.get(name, {})
            )
            for name in self.algorithms
        }
        return {name: options for name, options in found.items() if options}

    def row_versions(self) -> dict[str, str]:
        return row_versions(self.growth_model, self.algorithms, self.method_options())

    def _check_published(self) -> None:
        for key, values in {"sizes": self.sizes, **self.parameters}.items():
            known, allowed = (SIZES, SIZES) if key == "sizes" else (GRID, "1/11, 2/11, ..., 10/11")
            for value in values or [_DRAWN]:
                if value not in known:
                    raise ValueError(
                        f"{key}: the published graphs have {allowed}, not {value}; "
                        "for other values set graphs: fresh"
                    )

    @property
    def growth_model(self) -> Model:
        return model_named(self.model, self.observed)

    @property
    def design(self) -> Design:
        model = self.growth_model
        keys = {"parameters", "graphs", "sizes", "replicates", "algorithms", "level", "reference"}
        return Design(
            model.name,
            {name: list(ends) for name, ends in model.parameters.items()},
            options=self.method_options(),
            show={key: list(chosen) for key, chosen in self.show if chosen},
            **self.model_dump(mode="json", include=keys),
        )

    def as_written(self, *without: str) -> dict[str, Any]:
        """Return keys from which the same study is made again."""
        parameters = {name: values or _DRAWN for name, values in self.parameters.items()}
        return self.model_dump(mode="json", exclude=set(without)) | {"parameters": parameters}


class NetworkEntry(_Section):
    """A real network. `docs/empirical.md` explains the keys."""

    source: Annotated[tuple[str, ...], BeforeValidator(validators.sources)]
    sha256: Annotated[str, Field(pattern="^[0-9a-fA-F]{64}$")] | None = None
    min_score: Annotated[float, Field(allow_inf_nan=False)] | None = None
    read: Annotated[dict[str, JsonValue], AfterValidator(validators.read_keywords)] = {}
    fractions: Annotated[validators.Shares, AfterValidator(validators.above_zero)] = (1.0,)
    published: (
        Literal["HuRI", "C. elegans", "D. melanogaster", "E. coli", "S. cerevisiae"] | None
    ) = None
    models: Annotated[tuple[str, ...], validators.Listed, validators.distinct(empty=True)] = ()
    total_nodes: Annotated[int, validators.whole(2, 10**7)] | None = None
    parameters: dict[
        str, Annotated[tuple[float, ...], BeforeValidator(validators.value_or_range)]
    ] = {}
    effort: Annotated[float, BeforeValidator(validators.within(0.001, 1000))] = 1.0

    @classmethod
    def _completed(cls, section: dict[str, Any]) -> dict[str, Any]:
        if section.get("models") is None:
            is_wanted = any(section.get(key) for key in ("total_nodes", "parameters"))
            section["models"] = list(MODELS) if is_wanted else []
        return section | {"parameters": section.get("parameters") or {}}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key, known in [("models", None), ("parameters", self.parameters)]:
            with _key(key):
                if self.models:
                    rivals(self.models, known, self.total_nodes is not None)
        return self

    @property
    def is_url(self) -> bool:
        return validators.is_url(self.source[0])


class Config(_Section):
    """The whole config."""

    format_version: Literal[1] = 1
    seed: Annotated[int, validators.whole(0)] = 1
    results: validators.FilePath = "results"
    downloads: validators.FilePath = "downloads"
    studies: Annotated[dict[validators.Name, Study], BeforeValidator(validators.entries)] = {}
    networks: Annotated[
        dict[validators.Name, NetworkEntry], BeforeValidator(validators.entries)
    ] = {}
