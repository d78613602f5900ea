"""What a cohort's jobs hand to one another. The Snakefile imports this, so it loads no numpy.

The *request* says which files to fit, and how. It has the user's paths, so it is kept under
`.snakemake/` and not with the results. The *plan* says which batch has each network's row, and what
each job is likely to cost.
"""

import dataclasses
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from dmcfit.errors import DmcfitError
from dmcfit.runtime.digests import digest
from dmcfit.runtime.files import write_text

_REQUESTS = ".snakemake/dmcfit/cohorts"


@dataclass(frozen=True)
class Request:
    """An entry of `networks:` with many networks, whose patterns have been expanded."""

    files: dict[str, dict[str, Any]]  # each `NetworkSource`, by its name
    groups: str | None
    group_column: str | None
    reference: str | None
    model: str | None
    parameters: dict[str, Any]
    total_nodes: int | None
    effort: float
    seed: int
    version: str  # of all but a network's own data that its row depends on

    def as_text(self) -> str:
        """Return it as JSON."""
        return json.dumps(dataclasses.asdict(self))


class PlannedNetwork(NamedTuple):
    """One network of a cohort. It has either a batch or a failure."""

    name: str
    group: str | None
    file: str  # its name in the request
    matrix: int | None = None  # its number, if that file holds a stack
    model: str | None = None  # that of most networks, if its own data would call for another
    row: str = ""  # the name of its row, which is a digest of its data
    batch: str = ""
    training: str = ""  # if it is shared through a file
    failure: str = ""


class Need(NamedTuple):
    """What some work is predicted to take."""

    seconds: float
    memory: float  # in bytes


class CohortPlan(NamedTuple):
    """All networks of a cohort, in their order."""

    networks: list[PlannedNetwork]
    group_names: list[str]
    warnings: list[str]
    needs: dict[str, Need]  # by the name of each batch and training

    def batches(self) -> dict[str, list[PlannedNetwork]]:
        """Return the networks of each batch."""
        by_batch: dict[str, list[PlannedNetwork]] = {}
        for network in self.networks:
            if network.batch:
                by_batch.setdefault(network.batch, []).append(network)
        return by_batch


class DueWork(NamedTuple):
    """The work of a plan that is not stored."""

    batches: list[str]
    trainings: list[str]
    networks: int
    seconds: float  # of CPU


@dataclass(frozen=True)
class CohortFolder:
    """The files of one cohort."""

    path: str

    @property
    def plan(self) -> str:
        """The file of the plan."""
        return f"{self.path}/work/plan.json"

    @property
    def report(self) -> str:
        """The page, which is written last."""
        return f"{self.path}/report.html"

    def batch(self, name: str) -> str:
        """Return the file with the rows of one batch."""
        return f"{self.path}/work/batches/{name}.npz"

    def training(self, name: str) -> str:
        """Return the file of a training."""
        return f"{self.path}/work/training/{name}.npz"

    def part(self, training: str, number: int | str) -> str:
        """Return the file with one part of a training's graphs."""
        return f"{self.path}/work/parts/{training}.{number}.npz"

    def stored_batches(self, version: str = "*") -> list[Path]:
        """Return the files of the batches of one version, or of all."""
        return sorted(Path(self.path).glob(f"work/batches/{version}_*.npz"))

    def stored_trainings(self, version: str = "*") -> list[Path]:
        """Return the files of the trainings of one version, or of all."""
        return sorted(Path(self.path).glob(f"work/training/{version}_*.npz"))

    def due_work(
        self, plan: CohortPlan, is_stored: Callable[[Path], bool] = Path.exists
    ) -> DueWork:
        """Find the batches that have yet to run, and the trainings that those lack."""
        batches = []
        trainings = set()
        count = 0
        for name, networks in plan.batches().items():
            if not is_stored(Path(self.batch(name))):
                batches.append(name)
                count += len(networks)
                training = networks[0].training
                if training and not is_stored(Path(self.training(training))):
                    trainings.add(training)
        seconds = sum(plan.needs[name].seconds for name in [*batches, *trainings])
        return DueWork(batches, sorted(trainings), count, seconds)

    def write_request(self, request: Request) -> None:
        """Leave a request for the jobs."""
        write_text(self._request_file, request.as_text())

    def read_request(self) -> Request:
        """Return the request of the run that is under way."""
        return Request(**_json_in(self._request_file))

    def write_plan(self, plan: CohortPlan) -> None:
        """Write the plan."""
        write_text(self.plan, json.dumps(plan._asdict()))

    def read_plan(self) -> CohortPlan:
        """Return the plan."""
        stored = _json_in(Path(self.plan))
        return CohortPlan(
            networks=[PlannedNetwork(*each) for each in stored["networks"]],
            group_names=stored["group_names"],
            warnings=stored["warnings"],
            needs={name: Need(*each) for name, each in stored["needs"].items()},
        )

    @property
    def _request_file(self) -> Path:
        return Path(_REQUESTS, f"{digest(self.path)}.json")


def _json_in(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise DmcfitError(f"cannot use {path} ({error}); run snakemake again") from error
