"""The networks of a cohort: what each is called, and reading it for the model."""

import contextlib
import dataclasses
import logging
import os
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from dmcfit.analysis.cases import Settings, case_of
from dmcfit.analysis.cohort.files import NamedFile, without_suffix
from dmcfit.core.family import Case
from dmcfit.core.graph import Graph
from dmcfit.core.model import Model
from dmcfit.errors import DmcfitError, DmcfitWarning
from dmcfit.networks.objects import as_graph
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.placed.stacks import sources_in
from dmcfit.networks.read import Network, read_with_options
from dmcfit.networks.source import NetworkSource
from dmcfit.runtime.executors import Local


class Member(NamedTuple):
    """One network of a cohort, which has not been read yet."""

    name: Hashable
    source: Any  # a path, or anything else that `dmcfit.fit` takes
    options: ReadOptions = ReadOptions()
    other_names: tuple[str, ...] = ()  # by which a table of groups may know it
    file: str = ""  # the name of its `NamedFile`, if it has one


def members_of(files: Sequence[NamedFile]) -> list[Member]:
    """Return a member for each file, or for each matrix of a file that holds a stack."""
    members = []
    for file in files:
        count = _matrices_in(file)
        if count == 1:
            other_names = _other_names(file.path)
            members.append(Member(file.name, file.path, file.options, other_names, file.name))
        else:
            members += [_in_stack(file, number) for number in range(1, count + 1)]
    return members


def _other_names(written: str) -> tuple[str, ...]:
    """Return a path, its file, its folder, and starts such as sub-01 of sub-01_scan.csv."""
    path = PurePath(written)
    words = without_suffix(path.name).split("_")
    starts = ["_".join(words[:count]) for count in range(1, len(words) + 1)]
    return (written, path.name, path.parent.name, *starts)


def _in_stack(file: NamedFile, number: int) -> Member:
    """Return the member for one matrix of a file, counted from 1."""
    options = dataclasses.replace(file.options, matrix=number)
    other_names = (str(number), f"{PurePath(file.path).name}:{number}")
    return Member(f"{file.name}:{number}", file.path, options, other_names, file.name)


def _matrices_in(file: NamedFile) -> int:
    # A source takes only paths, and neither of these bears on the count.
    options = dataclasses.replace(file.options, nodes=None, id_column=None, distances=None)
    return len(sources_in(NetworkSource(file.path, options)))


def case_of_member(member: Member, model: object, settings: Settings) -> Case:
    """Read a network, and prepare it for a fit on one core. Raises DmcfitError if that fails."""
    is_file = isinstance(member.source, str | os.PathLike)
    with _reading_quietly():
        if is_file or (member.options.given() and not isinstance(member.source, Graph)):
            network: Graph = read_with_options(member.source, member.options)
        else:
            network = as_graph(member.source)
    if is_file and not len(network.edges):
        raise DmcfitError(f"{member.source} has no edges, so there is nothing to fit")
    return case_of(network, model, dataclasses.replace(settings, executor=Local(cores=1)))


def full_name(model: Model) -> str:
    """Name a model that has been adapted to a network, with any terms that its data has chosen."""
    if not model.family.needs_network:
        return model.name
    bare_name = model.name.partition(":")[0]
    return f"{bare_name}:{'+'.join(model.parameters)}"


def usual_model(full_names: Iterable[str]) -> str:
    """Return the model that the data of most networks calls for. All are fitted by that one."""
    counts = Counter(full_names)
    return max(sorted(counts), key=lambda name: counts[name], default="")


def reading_doubts(case: Case) -> list[str]:
    """Return the reader's warnings of a network."""
    return case.network.reading.warnings() if isinstance(case.network, Network) else []


@contextlib.contextmanager
def _reading_quietly() -> Iterator[None]:
    """Keep the reader from telling of each file. Its doubts go into the network's row."""

    def is_progress(record: logging.LogRecord) -> bool:
        return record.levelno == logging.DEBUG

    logger = logging.getLogger("dmcfit")
    logger.addFilter(is_progress)
    try:
        with warnings.catch_warnings(action="ignore", category=DmcfitWarning):
            yield
    finally:
        logger.removeFilter(is_progress)
