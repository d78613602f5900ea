"""The simulations that a study's graphs of one size share, and what is learnt from them."""

from pathlib import Path

from dmcfit.core.model import Model
from dmcfit.core.seeds import generator
from dmcfit.inference.abc.adjustment import Calibration
from dmcfit.inference.abc.budget import training_tasks
from dmcfit.inference.abc.calibrated import learn
from dmcfit.inference.abc.reference_table import ReferenceTable, joined, simulations
from dmcfit.inference.abc.regression import Regression
from dmcfit.models.lookup import model_named
from dmcfit.runtime.executors import Local
from dmcfit.runtime.files import locked
from dmcfit.study.plan.batching import TRAINING_PARTS, training_name
from dmcfit.study.plan.options import Options, assumed_model
from dmcfit.study.plan.versions import changed_under_way
from dmcfit.study.store.arrays import opened, save

_ONE_CORE = Local(cores=1)
_TABLE_KEYS = ("shares", "features")  # in stored files


def simulate_part(seed: int, model: str, observed: bool, n: int, part: int, output: str) -> None:
    chosen = model_named(model, observed)
    if not Path(output).name.startswith(training_name(seed, chosen, n)):
        raise changed_under_way()
    save(Path(output), dict(zip(_TABLE_KEYS, _part(seed, chosen, n, part), strict=True)))


def learn_from_parts(model: str, parts: list[str], output: str) -> None:
    tables = []
    for part in parts:
        with opened(Path(part)) as arrays:
            tables.append(ReferenceTable(*(arrays[name] for name in _TABLE_KEYS)))
    _save_calibration(Path(output), learn(joined(model_named(model), tables), _ONE_CORE))


def shared_calibration(
    seed: int, model: Model, n: int, study: Path | None, options: Options | None = None
) -> Calibration | None:
    """Load what the training jobs made. Where there are no such jobs, make the same here."""
    options = options or {}
    assumed, effort = assumed_model(model, options), options.get("effort", 1)

    def make() -> Calibration | None:
        parts = [_part(seed, assumed, n, part, effort) for part in range(TRAINING_PARTS)]
        return learn(joined(assumed, parts), _ONE_CORE)

    if study is None:
        return make()
    path = study / "training" / f"{training_name(seed, model, n, options)}.npz"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with locked(path, seconds=-1):
            if not path.exists():
                _save_calibration(path, make())
    with opened(path) as arrays:
        if "left_out" not in arrays:
            return None
        table = ReferenceTable(*(arrays[name] for name in _TABLE_KEYS))
        regression = Regression(*(arrays[name] for name in Regression._fields))
        return Calibration(table, regression, arrays["left_out"])


def _part(seed: int, model: Model, n: int, part: int, effort: float = 1) -> ReferenceTable:
    streams = generator(seed, f"training {model.name} {n}").spawn(training_tasks(model, n, effort))
    start, end = (len(streams) * place // TRAINING_PARTS for place in (part, part + 1))
    return simulations(model, n, streams[start:end], _ONE_CORE)


def _save_calibration(path: Path, calibration: Calibration | None) -> None:
    arrays = {}
    if calibration:
        arrays = (
            dict(zip(_TABLE_KEYS, calibration.table, strict=True))
            | calibration.regression._asdict()
        )
        arrays["left_out"] = calibration.left_out
    save(path, arrays)
