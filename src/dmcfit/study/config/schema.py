"""The workflow's config: its keys, their defaults and what each allows."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, JsonValue, model_validator

from dmcfit.models.catalogue import MODELS
from dmcfit.models.lookup import rivals
from dmcfit.study.config import validators
from dmcfit.study.config.study import Study


class NetworkEntry(validators.Section):
    """A real network. `docs/empirical.md` explains the keys."""

    source: Annotated[tuple[str, ...], BeforeValidator(validators.sources)]
    sha256: Annotated[str, Field(pattern="^[0-9a-fA-F]{64}$")] | None = None
    min_score: Annotated[float, Field(allow_inf_nan=False)] | None = None
    read: Annotated[dict[str, JsonValue], AfterValidator(validators.read_keywords)] = Field(
        default_factory=dict
    )
    fractions: Annotated[validators.Shares, AfterValidator(validators.above_zero)] = (1.0,)
    published: (
        Literal["HuRI", "C. elegans", "D. melanogaster", "E. coli", "S. cerevisiae"] | None
    ) = None
    models: Annotated[tuple[str, ...], validators.Listed, validators.distinct(empty=True)] = ()
    total_nodes: Annotated[int, validators.whole(2, 10**7)] | None = None
    parameters: dict[
        str, Annotated[tuple[float, ...], BeforeValidator(validators.value_or_range)]
    ] = Field(default_factory=dict)
    effort: Annotated[float, BeforeValidator(validators.within(0.001, 1000))] = 1.0

    @classmethod
    def _completed(cls, section: dict[str, Any]) -> dict[str, Any]:
        if section.get("models") is None:
            is_wanted = any(section.get(key) for key in ("total_nodes", "parameters"))
            section["models"] = list(MODELS) if is_wanted else []
            if "time" in validators.keys(section.get("read"), "{time: year}"):
                section["models"] = ["wiring"]
        return section | {"parameters": section.get("parameters") or {}}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key, known in [("models", None), ("parameters", self.parameters)]:
            with validators.key(key):
                if self.models:
                    rivals(self.models, known, self.total_nodes is not None)
        return self

    @property
    def is_url(self) -> bool:
        return validators.is_url(self.source[0])


class Config(validators.Section):
    format_version: Literal[1] = 1
    seed: Annotated[int, validators.whole(0)] = 1
    results: validators.FilePath = "results"
    downloads: validators.FilePath = "downloads"
    studies: Annotated[dict[validators.Name, Study], BeforeValidator(validators.entries)] = Field(
        default_factory=dict
    )
    networks: Annotated[
        dict[validators.Name, NetworkEntry], BeforeValidator(validators.entries)
    ] = Field(default_factory=dict)
