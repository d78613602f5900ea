"""Reading a finished study's folder, and choosing the parts that a figure has room for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from dmcfit.report.study.tables import method_label
from dmcfit.study.measures.tables import kind_of
from dmcfit.study.plan.batching import in_table_order
from dmcfit.study.plan.design import Design
from dmcfit.study.store import parquet

_T = TypeVar("_T")
_MOST_METHODS, _MOST_PANELS = 4, 12


class Shown(NamedTuple):
    sizes: list[int]
    algorithms: list[str]


class Target(NamedTuple):
    """A quantity, on the graphs of one model."""

    model: str
    quantity: str


def evenly_spaced(values: Sequence[_T], most: int) -> list[_T]:
    """Return at most `most` of the values, with the first and the last among them."""
    places = np.linspace(0, len(values) - 1, min(most, len(values)))
    return [values[place] for place in places.round().astype(int).tolist()]


@dataclass(frozen=True)
class StudyResults:
    folder: Path

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return parquet.provenance_of(self.folder / "estimates.parquet", "estimates")

    @cached_property
    def design(self) -> Design:
        return Design.of(self.provenance)

    @property
    def algorithms(self) -> list[str]:
        """Those that ran at some size."""
        design = self.design
        ordered = in_table_order(design.all_algorithms)
        return [name for name in ordered if any(map(design.method(name).handles, design.sizes))]

    @cached_property
    def errors(self) -> pd.DataFrame:
        """The mean squared error in units of the range, wherever a method gave an estimate."""
        found = [pd.DataFrame(columns=["model", "quantity", "algorithm", "n", "error"])]
        for model, design in self.design.each_model().items():
            quantities = [q for name in design.algorithms for q in design.quantities(name)]
            for q in dict.fromkeys(quantities):
                names = [name for name in design.algorithms if q in design.quantities(name)]
                rows = self.rows(["algorithm", "n", q, f"{q}_hat"], model=[model], algorithm=names)
                width = np.ptp(design.ranges.get(q, [0, rows[q].abs().max()])) or 1
                rows = rows.assign(error=((rows[f"{q}_hat"] - rows[q]) / width) ** 2)
                means = rows.groupby(["algorithm", "n"])["error"].mean().dropna().reset_index()
                found.append(means.assign(model=model, quantity=q))
        return pd.concat(found[1:] or found)

    @property
    def estimators(self) -> list[str]:
        return [name for name in self.algorithms if name in set(self.errors["algorithm"])]

    @property
    def targets(self) -> list[Target]:
        """What some method has estimated."""
        return list(dict.fromkeys(map(Target, self.errors["model"], self.errors["quantity"])))

    def label(self, algorithm: str) -> str:
        return method_label(algorithm, self.design)

    def title(self, target: Target) -> str:
        design = self.design
        model = f"graphs of {design.model_label(target.model)}" * bool(design.other_models)
        text = ", ".join(filter(None, [design.label(target.quantity), model]))
        return text if target.quantity else text[:1].upper() + text[1:]

    def sizes(self, most: int) -> list[int]:
        """Return some of the sizes at which an algorithm ran."""
        methods = list(map(self.design.method, self.algorithms))
        run = [n for n in self.design.sizes if any(method.handles(n) for method in methods)]
        return evenly_spaced(sorted(run), most)

    def shown(self) -> Shown:
        """Return what the study chose to show, or else as much as stays readable."""
        show = self.design.show
        sizes = sorted(show.get("sizes", []))
        algorithms = show.get("algorithms") or self._most_accurate((sizes or self.sizes(2))[-1])
        room = _MOST_PANELS // max(len(algorithms) * len(self.targets), 1)
        usual_sizes = self.sizes(min(room, 3)) if room > 1 else self.sizes(2)[-1:]
        return Shown(sizes or usual_sizes, algorithms)

    def _most_accurate(self, n: int) -> list[str]:
        """Choose the first method, and of the others those that err least without the truth."""
        if len(self.estimators) <= _MOST_METHODS:
            return self.estimators
        errors = self.errors[self.errors["n"] == n].groupby("algorithm")["error"].mean()
        names = [name for name in self.estimators if name in errors]
        ranked = sorted(names[1:], key=lambda a: (self.design.method(a).needs_truth, errors[a]))
        return [name for name in names if name in [names[0], *ranked[: _MOST_METHODS - 1]]]

    def table(self, name: str, kind: str = "") -> pd.DataFrame:
        return parquet.read_frame(self.folder / "tables" / f"{name}.parquet", kind or kind_of(name))

    def table_for(self, model: str, name: str) -> pd.DataFrame:
        table = self.table(name)
        return table[table["model"] == model]

    def rows(self, columns: list[str], **allowed: Sequence[Any]) -> pd.DataFrame:
        """Read some columns of the estimates whose keys have the allowed values."""
        filters = [(key, "in", list(values)) for key, values in allowed.items()]
        path = self.folder / "estimates.parquet"
        return parquet.read_frame(path, "estimates", columns=columns, filters=filters)

    def each_panel(
        self, shown: Shown, columns: Sequence[str] = ()
    ) -> Iterator[tuple[tuple[str, Target, int], pd.DataFrame]]:
        """Yield the rows of each method that estimated a target at a size, if it is shown."""
        designs = self.design.each_model()
        for n in shown.sizes:
            for model, q in self.targets:
                names = [name for name in shown.algorithms if name in designs[model].algorithms]
                own = {q: "truth", f"{q}_hat": "estimate", f"{q}_low": "low", f"{q}_high": "high"}
                wanted = list(dict.fromkeys(["algorithm", *own, *columns]))
                rows = self.rows(wanted, n=[n], model=[model])
                others = {f"true {name}": rows[name] for name in columns}
                rows = rows[["algorithm", *own]].rename(columns=own).assign(**others)
                for name in names:
                    its_rows = rows[rows["algorithm"] == name]
                    if q in designs[model].quantities(name) and its_rows["estimate"].count():
                        yield (name, Target(model, q), n), its_rows
