"""Making and keeping what a study's graphs of one size share: dmcfit's training, or a user's.

The jobs `simulate_part`, `learn_from_parts` and `train` write the files of a study's `training/`.
Rows get them through `shared_by`. A file that is missing, outdated, damaged or signed by another
user is made again by the first job that needs it.
"""

import contextlib
import functools
import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from dmcfit.core.estimate import ReferenceTable
from dmcfit.core.model import Model
from dmcfit.core.seeds import generator
from dmcfit.core.user_callable import UserCallable
from dmcfit.errors import DmcfitError
from dmcfit.inference.abc.reference_table import concatenate, table_as_arrays, table_from_arrays
from dmcfit.inference.abc.training import Training, training_from, training_part
from dmcfit.inference.diagnostics.conformal_check import ConformalTest
from dmcfit.inference.diagnostics.questions import shared_test
from dmcfit.inference.methods import CHECK
from dmcfit.models.lookup import alternatives
from dmcfit.runtime.executors import Executor, Local
from dmcfit.runtime.files import taking_turns
from dmcfit.study.config.like import Like, study_model
from dmcfit.study.plan.algorithm import Algorithm, Options, TrainingPlan
from dmcfit.study.plan.batching import TRAINING_PARTS
from dmcfit.study.plan.versions import changed_under_way, scores_name, training_name
from dmcfit.study.store import signing
from dmcfit.study.store.arrays import Arrays, opened, save
from dmcfit.user_code import files_read
from dmcfit.user_code.functions import InFile, UserFunction
from dmcfit.user_code.isolation import in_isolation

Shared = TypeVar("Shared")

_ONE_CORE = Local(cores=1)
_LONGEST_WAIT = 3600  # seconds for which a job waits while another makes a file that it needs
_LARGEST_COPIED = 2**20  # bytes of a user's training; copying more for each row would be slow


def simulate_part(seed: int, part: int, output: str, **keys: Any) -> None:
    """The job that simulates one part of a training's graphs. `keys` are those of its plan."""
    plan = TrainingPlan(**keys)
    _require_current(seed, plan, output)
    save(Path(output), table_as_arrays(_part(seed, plan, part, _ONE_CORE)))


def learn_from_parts(model: str, parts: list[str], output: str, like: Like = None) -> None:
    """The job that learns a training from the files of all its parts."""
    tables = []
    for part in parts:
        with opened(Path(part)) as arrays:
            tables.append(table_from_arrays(arrays))
    save(Path(output), _learn(study_model(model, False, like), tables, _ONE_CORE))
    for part in parts:  # Snakemake deletes the parts, but knows nothing of their notes
        files_read.note_of(Path(part)).unlink(missing_ok=True)


def train(seed: int, n: int, options: Options, output: str) -> None:
    """The job that runs a user's `train` for graphs of n nodes."""
    plan = TrainingPlan(None, False, n, options)
    _require_current(seed, plan, output)
    save(Path(output), _run_users_training(seed, plan))


def shared_by(seed: int, algorithm: Algorithm, n: int, study: Path | None) -> Callable[[], Any]:
    """Load or make all that an algorithm's rows share, and return what hands it to a row.

    Without a study's folder, no file is read or written.
    """
    plans = algorithm.trainings(n)
    if algorithm.method.own_function:
        return _users_training(seed, plans[0], study, algorithm.method.own_function)
    shared: Any
    if algorithm.rivals:
        trainings = [learnt(seed, plan, study) for plan in plans]
        shared = list(zip(algorithm.rivals, trainings, strict=True))
    elif algorithm.method.function == CHECK.function:  # a family's own needs only the training
        shared = _test(seed, plans[0], study)
    else:
        shared = learnt(seed, plans[0], study)
    return lambda: shared


def learnt(
    seed: int, plan: TrainingPlan, study: Path | None = None, executor: Executor = _ONE_CORE
) -> Training | None:
    """Load or make one of dmcfit's trainings. There is none if too few graphs could be grown."""

    def make() -> Arrays:
        parts = [_part(seed, plan, part, executor) for part in range(TRAINING_PARTS)]
        return _learn(plan.assumed, parts, executor)

    def read(arrays: Arrays) -> Training | None:
        return Training.from_arrays(arrays) if arrays else None

    return _kept(study, training_name(seed, plan), make, read)


def _require_current(seed: int, plan: TrainingPlan, output: str) -> None:
    """Refuse to write a file that was named for other code."""
    if not Path(output).name.startswith(training_name(seed, plan)):
        raise changed_under_way()


def _part(seed: int, plan: TrainingPlan, part: int, executor: Executor) -> ReferenceTable:
    model = plan.assumed
    effort = plan.options.get("effort", 1)
    rng = generator(seed, f"training {model.name} {plan.n}")
    return training_part(model, plan.n, effort, rng, executor, part=part, parts=TRAINING_PARTS)


def _learn(model: Model, parts: list[ReferenceTable], executor: Executor) -> Arrays:
    """Return a training's arrays, or no arrays if the graphs are too few."""
    training = training_from(concatenate(model, parts), executor, model)
    return training.as_arrays() if training else {}


def _test(seed: int, plan: TrainingPlan, study: Path | None) -> ConformalTest | None:
    """Load or make the test that the rows of `check` share."""
    training = learnt(seed, plan, study)
    if training is None:
        return None

    def make() -> Arrays:
        return shared_test(training, alternatives(plan.assumed), plan.n, seed).as_arrays()

    read = functools.partial(ConformalTest.from_arrays, training.table)
    return _kept(study, scores_name(seed, plan), make, read)


def _users_training(
    seed: int, plan: TrainingPlan, study: Path | None, estimator: UserCallable
) -> Callable[[], Any]:
    """Load or make what a user's `train` returns, and return what hands it to a row."""
    name = training_name(seed, plan)
    make = functools.partial(_run_users_training, seed, plan)
    pickled = _kept(study, name, make, functools.partial(signing.verified, name))
    InFile.named(plan.options["train"]).load()  # the pickle may need classes from that file

    def fresh_copy() -> Any:
        with estimator.with_its_imports():
            return pickle.loads(pickled)

    # With a copy for each row, a row that changes it cannot affect the next.
    if len(pickled) < _LARGEST_COPIED:
        return fresh_copy
    only_copy = fresh_copy()
    return lambda: only_copy


def _run_users_training(seed: int, plan: TrainingPlan) -> Arrays:
    """Run a user's `train` in a process of its own, and return its result as a signed pickle."""
    work = functools.partial(_pickled_result, plan.options["train"], seed, plan.n)
    pickled, read = in_isolation(work, {})
    files_read.adopt(read)
    return signing.signed(training_name(seed, plan), pickled)


def _pickled_result(train_function: str, seed: int, n: int) -> tuple[bytes, dict[str, str]]:
    """Return what a user's `train` returns, pickled, and the record of the files that it read."""
    import cloudpickle

    function = UserFunction(InFile.named(train_function))
    _, _, name = function.label.rpartition(":")
    result = function.call(f"with n = {n:,}", n, generator(seed, f"training {name} {n}"))
    try:
        with function.with_its_imports():
            return cloudpickle.dumps(result), files_read.newly_read()
    except Exception as error:
        raise DmcfitError(f"what {function.label} returned cannot be stored: {error}") from None


def _kept(
    study: Path | None, name: str, make: Callable[[], Arrays], read: Callable[[Arrays], Shared]
) -> Shared:
    """Read a file of the study's `training/`, and make it first unless `read` can use it."""
    if study is None:
        return read(make())
    path = study / "training" / f"{name}.npz"
    with contextlib.suppress(DmcfitError):
        return _read_current(path, read)
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
    with taking_turns(path, _LONGEST_WAIT):
        with contextlib.suppress(DmcfitError):  # another job may have made it in the meantime
            return _read_current(path, read)
        arrays = make()
        _replace(path, arrays)
    return read(arrays)


def _read_current(path: Path, read: Callable[[Arrays], Shared]) -> Shared:
    """Read a file. Raises DmcfitError if it is missing, outdated or of no use to `read`."""
    if not path.is_file() or files_read.is_outdated(path):
        raise DmcfitError(f"{path} is missing or outdated")
    with opened(path) as arrays:
        return read(arrays)


def _replace(path: Path, arrays: Arrays) -> None:
    """Save arrays for later jobs, unless the folder is one that this user may only read."""
    try:
        # In a folder from someone else, these may be links to files that must not be written to.
        path.unlink(missing_ok=True)
        files_read.note_of(path).unlink(missing_ok=True)
    except OSError:
        return
    if os.access(path.parent, os.W_OK):
        save(path, arrays)
