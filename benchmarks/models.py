"""Each model's simulator by size, and one fit by `calibrated` on one core and on two."""

import functools
from collections.abc import Iterator

import numpy as np

import dmcfit
from benchmarks.tools import print_table, seconds
from dmcfit.core.growth import grow
from dmcfit.models.catalogue import MODELS
from dmcfit.models.lookup import model_named

_SPARSE = {"p_close": 0.05, "q_m": 0.55}  # other parameters are in the middle of their ranges
_ALSO_ON_ONE_CORE = ("dmr", "ring")


def run() -> None:
    header = ["Model", "ns an edge, 3,000 nodes", "30,000", "Fit on one core (s)", "On two"]
    print_table("Simulators, and fits at 1,000 nodes", header, _rows())


def _rows() -> Iterator[tuple[object, ...]]:
    for name in [*MODELS, "examples/ring.py:ring"]:
        model = model_named(name)
        values = {q: _SPARSE.get(q, sum(ends) / 2) for q, ends in model.parameters.items()}

        def grown(n: int, model: dmcfit.Model = model, values: dict = values) -> dmcfit.Graph:
            return grow(model, n, values, np.random.default_rng(1))

        growth = [
            1e9 * seconds(functools.partial(grown, n)) / len(grown(n).edges) for n in (3000, 30_000)
        ]
        fit = functools.partial(dmcfit.fit, grown(1000), "calibrated", model=model)
        fit(effort=0.01)  # loads the kernels
        alone, both = (functools.partial(fit, executor=dmcfit.Local(cores=k)) for k in (1, 2))
        on_one = seconds(alone, warm_up=False) if model.name in _ALSO_ON_ONE_CORE else ""
        yield model.name, *growth, on_one, seconds(both, warm_up=False)
