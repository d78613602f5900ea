"""The jobs that follow a cohort's plan: its trainings, and its batches of networks."""

import dataclasses
import logging
from pathlib import Path

from dmcfit.analysis.cases import Settings
from dmcfit.analysis.cohort.files import NamedFile
from dmcfit.analysis.cohort.group_table import Groups
from dmcfit.analysis.cohort.members import Member, case_of_member, full_name, reading_doubts
from dmcfit.analysis.cohort.one_network import fit_one
from dmcfit.analysis.cohort.results import CohortResult, NetworkRow
from dmcfit.analysis.cohort.summary import summarised
from dmcfit.analysis.cohort.trainings import (
    Shared,
    learnt_from,
    shared_by,
    simulated_part,
    training_key,
)
from dmcfit.analysis.identity import identity_of
from dmcfit.core.family import Case
from dmcfit.errors import DmcfitError
from dmcfit.inference.abc.reference_table import table_as_arrays, table_from_arrays
from dmcfit.inference.abc.training import Training
from dmcfit.networks.source import NetworkSource
from dmcfit.runtime.digests import digest
from dmcfit.runtime.executors import Local
from dmcfit.study.plan.batching import TRAINING_PARTS
from dmcfit.study.store.arrays import opened, save
from dmcfit.study.store.cohort_batches import StoredBatch
from dmcfit.study.store.cohort_files import CohortFolder, PlannedNetwork, Request
from dmcfit.user_code import files_read

_ONE_CORE = Local(cores=1)


def simulate_cohort_part(folder: str, training: str, part: int) -> None:
    """The job that simulates one part of a training's graphs."""
    files = CohortFolder(folder)
    table = simulated_part(_any_case(files, training), _ONE_CORE, part, TRAINING_PARTS)
    save(Path(files.part(training, part)), table_as_arrays(table))


def learn_cohort_training(folder: str, training: str) -> None:
    """The job that learns a training from the files of all its parts."""
    files = CohortFolder(folder)
    parts = [Path(files.part(training, number)) for number in range(TRAINING_PARTS)]
    tables = []
    for part in parts:
        with opened(part) as arrays:
            tables.append(table_from_arrays(arrays))
    learnt = learnt_from(_any_case(files, training), tables, _ONE_CORE)
    save(Path(files.training(training)), learnt.as_arrays() if learnt else {})
    for part in parts:  # Snakemake deletes the parts, but knows nothing of their notes
        files_read.note_of(part).unlink(missing_ok=True)


def fit_batch(folder: str, batch: str) -> None:
    """The job that fits some networks. They share a stored training, or each needs its own."""
    files = CohortFolder(folder)
    request = files.read_request()
    networks = files.read_plan().batches()[batch]
    training = networks[0].training
    stored = None
    if training:
        stored = Shared.of(_planned_case(request, networks[0]), _read_training(files, training))
    rows = {}
    for network in networks:
        case = _planned_case(request, network)
        shared = stored or shared_by(case, _ONE_CORE)
        rows[network.row] = fit_one(shared, case).row.as_json()
    StoredBatch(training, rows).write(files.batch(batch))


def stored_cohort(files: CohortFolder) -> CohortResult:
    """Gather the rows of all batches, work out the groups, and log the warnings."""
    plan = files.read_plan()
    stored = {}
    for batch in plan.batches():
        stored.update(StoredBatch.read(files.batch(batch)).rows)
    rows = []
    for network in plan.networks:
        if network.failure:
            rows.append(NetworkRow.failed(network.failure))
        else:
            rows.append(NetworkRow.from_json(stored[network.row]))
    of_networks = [network.group for network in plan.networks]
    groups = Groups(list(of_networks), list(plan.group_names), tuple(plan.warnings))
    cohort = summarised([network.name for network in plan.networks], rows, groups)
    logger = logging.getLogger("dmcfit")
    if cohort.is_rejected:
        logger.warning("Warning: %s", cohort.verdict)
    for warning in cohort.warnings:
        logger.warning("Warning: %s", warning)
    return cohort


def named_file(request: Request, name: str) -> NamedFile:
    """Return one of a request's files."""
    source = NetworkSource.from_dict(request.files[name])
    return NamedFile(name, source.path, source.options)


def case_for(request: Request, network: PlannedNetwork) -> Case:
    """Read one of a request's networks. Raises DmcfitError if that fails."""
    file = named_file(request, network.file)
    options = dataclasses.replace(file.options, matrix=network.matrix)
    settings = Settings(
        parameters=request.parameters,
        total_nodes=request.total_nodes,
        seed=request.seed,
        effort=request.effort,
    )
    member = Member(network.name, file.path, options)
    return case_of_member(member, network.model or request.model, settings)


def row_name(case: Case) -> str:
    """Digest all of a network that its row depends on. Twice the usual length rules out a clash."""
    data = f"{identity_of(case).digest} {full_name(case.problem.model)} {reading_doubts(case)}"
    return digest(data) + digest(f"{data} {training_key(case)}")


def _planned_case(request: Request, network: PlannedNetwork) -> Case:
    case = case_for(request, network)
    if row_name(case) != network.row:
        raise DmcfitError(f"{network.name} has changed during this run; run snakemake again")
    return case


def _any_case(files: CohortFolder, training: str) -> Case:
    """Return one of a training's networks. Any of them leads to the same training."""
    network = next(each for each in files.read_plan().networks if each.training == training)
    return _planned_case(files.read_request(), network)


def _read_training(files: CohortFolder, name: str) -> Training | None:
    """Return a stored training, or None if its graphs were too few to learn from."""
    with opened(Path(files.training(name))) as arrays:
        return Training.from_arrays(arrays) if arrays else None
