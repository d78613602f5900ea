"""The first job of a cohort, which reads every network and plans the other jobs.

A network's row is named by a digest of its data. Only the networks whose rows no stored batch has
are put into new batches.
"""

import math
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from dmcfit.analysis.cohort.group_table import groups_of
from dmcfit.analysis.cohort.members import full_name, members_of, usual_model
from dmcfit.analysis.cohort.results import NetworkRow
from dmcfit.analysis.cohort.summary import none_fitted
from dmcfit.analysis.cohort.trainings import training_key
from dmcfit.errors import DmcfitError
from dmcfit.runtime.digests import digest
from dmcfit.study.jobs.cohort import case_for, named_file, row_name
from dmcfit.study.jobs.cohort_costs import CohortCosts, NetworkCost
from dmcfit.study.plan.jobs import LONGEST_JOB_SECONDS
from dmcfit.study.store.cohort_batches import StoredBatch
from dmcfit.study.store.cohort_files import CohortFolder, CohortPlan, Need, PlannedNetwork, Request
from dmcfit.user_code import files_read

_SHORTEST_BATCH_SECONDS = 20  # a job takes a few to start
_ENOUGH_BATCHES = 100  # for one training. Beyond so many, batches get longer and not more


class _Surveyed(NamedTuple):
    """A network that has been read, and has no batch yet."""

    network: PlannedNetwork
    model: str = ""  # by its full name
    cost: NetworkCost = NetworkCost(0, 0, 0)


class _Place(NamedTuple):
    """Where a row is stored, or will be."""

    batch: str = ""
    training: str = ""  # the stored one of that batch


def plan_cohort(folder: str, state: str) -> None:
    """The job that writes the plan. `state` only tells one request from another."""
    files = CohortFolder(folder)
    request = files.read_request()
    plan = plan_for(files, request)
    # Snakemake would take these for done, since their files exist.
    for path in files.stored_batches(request.version) + files.stored_trainings(request.version):
        if not is_usable(path):
            path.unlink()
            files_read.note_of(path).unlink(missing_ok=True)
    files.write_plan(plan)
    files_read.note_beside(Path(files.plan))


def plan_for(files: CohortFolder, request: Request) -> CohortPlan:
    """Read the networks, and give each a batch. This changes no file."""
    members = members_of([named_file(request, name) for name in request.files])
    groups = groups_of(members, request.groups, request.group_column, request.reference)
    costs = CohortCosts()
    surveyed = []
    for member, group in zip(members, groups.of_networks, strict=True):
        label = None if group is None else str(group)
        network = PlannedNetwork(str(member.name), label, member.file, member.options.matrix)
        surveyed.append(_surveyed(request, network, costs))

    usual = usual_model(each.model for each in surveyed if each.model)
    if not usual:
        raise none_fitted(surveyed[0].network.name, surveyed[0].network.failure)
    for at, each in enumerate(surveyed):
        if each.model and each.model != usual:
            surveyed[at] = _surveyed(request, each.network._replace(model=usual), costs)

    readable = [each for each in surveyed if not each.network.failure]
    places = _stored_places(files, request)
    places |= _new_places(files, request, readable, places)
    networks = []
    for each in surveyed:
        place = places.get(each.network.row, _Place())
        networks.append(each.network._replace(batch=place.batch, training=place.training))
    group_names = [str(name) for name in groups.names]
    return CohortPlan(networks, group_names, list(groups.warnings), _needs(readable, places))


def is_usable(path: Path) -> bool:
    """Tell whether a batch or a training is whole, and rests on no file that has since changed."""
    return zipfile.is_zipfile(path) and not files_read.is_outdated(path)


def _surveyed(request: Request, network: PlannedNetwork, costs: CohortCosts) -> _Surveyed:
    """Read a network, to name its row and its training."""
    try:
        case = case_for(request, network)
        cost = costs.of(case)
    except DmcfitError as error:
        return _Surveyed(network._replace(row="", failure=NetworkRow.failed(error).failure))
    key = training_key(case)
    training = f"{request.version}_{digest(key)}" if key else ""
    named = network._replace(row=row_name(case), training=training)
    return _Surveyed(named, full_name(case.problem.model), cost)


def _stored_places(files: CohortFolder, request: Request) -> dict[str, _Place]:
    """Return the place of each stored row, by its name."""
    places = {}
    for path in filter(is_usable, files.stored_batches(request.version)):
        batch = StoredBatch.read(path)
        for row in batch.rows:
            places[row] = _Place(path.stem, batch.training)
    return places


def _new_places(
    files: CohortFolder, request: Request, surveyed: Sequence[_Surveyed], stored: dict[str, _Place]
) -> dict[str, _Place]:
    """Put the rows that are not stored into new batches."""
    rows_of_training = defaultdict(set)
    for each in surveyed:
        rows_of_training[each.network.training].add(each.network.row)
    due: dict[str, dict[str, float]] = defaultdict(dict)  # the rows' seconds, by their training
    for network, _, cost in surveyed:
        if network.row in stored:
            continue
        # A training for one network is made in its batch, which spares five jobs and a large file.
        is_shared = len(rows_of_training[network.training]) > 1
        is_stored = is_usable(Path(files.training(network.training)))
        training = network.training if is_shared or is_stored else ""
        due[training][network.row] = _seconds_of(cost, training)

    places = {}
    for training, seconds in due.items():
        for rows in _in_batches(seconds):
            batch = f"{request.version}_{digest(' '.join([training, *rows]))}"
            places.update(dict.fromkeys(rows, _Place(batch, training)))
    return places


def _seconds_of(cost: NetworkCost, stored_training: str) -> float:
    """Return a network's time in its batch. Without a stored training, it makes its own."""
    if stored_training:
        return cost.fit_seconds
    return cost.fit_seconds + cost.training_seconds + cost.preparing_seconds


def _in_batches(seconds: dict[str, float]) -> list[list[str]]:
    """Deal out rows, the longest first, so that the batches take about equally long."""
    total = sum(seconds.values())
    aim = min(max(total / _ENOUGH_BATCHES, _SHORTEST_BATCH_SECONDS), LONGEST_JOB_SECONDS)
    count = min(math.ceil(total / aim), len(seconds))
    rows = sorted(seconds, key=lambda row: -seconds[row])
    return [rows[start::count] for start in range(count)]


def _needs(surveyed: Sequence[_Surveyed], places: dict[str, _Place]) -> dict[str, Need]:
    """Return the need of each batch, and of each training that is stored."""
    by_place: dict[_Place, list[NetworkCost]] = defaultdict(list)
    for network, _, cost in surveyed:
        by_place[places[network.row]].append(cost)
    needs = {}
    for (batch, training), costs in by_place.items():
        seconds = sum(_seconds_of(cost, training) for cost in costs)
        if training:
            seconds += costs[0].preparing_seconds
            needs[training] = costs[0].of_training
        needs[batch] = Need(seconds, max(cost.memory for cost in costs))
    return needs
