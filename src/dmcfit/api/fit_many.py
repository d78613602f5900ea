"""Fitting one model to many networks, and comparing their groups."""

import dataclasses
import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from dmcfit.analysis.cases import Settings
from dmcfit.analysis.cohort.files import named_files
from dmcfit.analysis.cohort.fitting import fit_cohort
from dmcfit.analysis.cohort.group_table import groups_of
from dmcfit.analysis.cohort.members import Member, members_of
from dmcfit.api.calls import warn_caller
from dmcfit.api.cohort import Cohort, public_cohort
from dmcfit.core.model import Model, Range
from dmcfit.core.seeds import whole_seed
from dmcfit.errors import DmcfitError
from dmcfit.networks.options import ReadOptions
from dmcfit.runtime.executors import Executor


def fit_many(
    networks: Any,
    *,
    model: str | Model | None = None,
    groups: Any = None,
    group_column: str | int | None = None,
    reference: Hashable = None,
    read: Mapping[str, Any] | None = None,
    parameters: Mapping[str, float | Range] | None = None,
    total_nodes: int | None = None,
    seed: int | np.random.Generator = 0,
    effort: float = 1.0,
    executor: Executor | None = None,
) -> Cohort:
    """Fit one model to many networks, and estimate how their groups differ.

    Like networks share one training. One that cannot be read or fitted costs only its own row.
    There is no choice of method, since a group's mean is corrected for the bias of this one.

    Parameters
    ----------
    networks : dict, list or path
        Anything that `fit` takes, by name or in a list. A list names its files after themselves,
        and other networks by their positions from 0. A path, alone or in a list, may also be a
        folder, a pattern such as ``"data/*.csv"``, or a file with a stack of matrices.
    model, parameters, total_nodes, effort, executor
        As for `fit`.
    groups : dict, list, Series, DataFrame or path, optional
        Each network's group, by its name or in the networks' order. A table has a column of names
        and a column of groups. A network whose group is None or empty is in no group.
    group_column : str or int, optional
        The table's column of groups, if it has several and none is headed "group".
    reference : optional
        The group with which the others are compared. By default, the first that `groups` names.
    read : dict, optional
        Keywords of `read_network`, for every network that is no `Graph` yet.
    seed : int or numpy.random.Generator, default 0
        A network's fit depends on the seed and on that network alone.

    Warns
    -----
    DmcfitWarning
        If the model is rejected, and for each of the result's `warnings`.

    Examples
    --------
    >>> import dmcfit
    >>> values = [0.2, 0.2, 0.2, 0.2, 0.8, 0.8, 0.8, 0.8]
    >>> graphs = [
    ...     dmcfit.simulate(200, model="redirection", parameters={"p": p}, seed=seed)
    ...     for seed, p in enumerate(values)
    ... ]
    >>> many = dmcfit.fit_many(graphs, model="redirection", groups=values, effort=0.2, seed=1)
    >>> (difference,) = many.differences.itertuples()
    >>> 0 < difference.low < 0.6 < difference.high
    True
    """
    seed = whole_seed(seed)
    settings = Settings(
        parameters=parameters, total_nodes=total_nodes, seed=seed, effort=effort, executor=executor
    )
    members = _members(networks, _read_options(read), groups)
    matched = groups_of(members, groups, group_column, reference)
    fitted = fit_cohort(members, matched, model, settings)
    if fitted.result.is_rejected:
        warn_caller([fitted.result.verdict])
    warn_caller(fitted.result.warnings)
    return public_cohort(fitted, seed)


def _read_options(keywords: Mapping[str, Any] | None) -> ReadOptions:
    known = [field.name for field in dataclasses.fields(ReadOptions)]
    if not isinstance(keywords, Mapping | None) or any(key not in known for key in keywords or {}):
        raise DmcfitError(f"read must be a dict of keywords of read_network: {', '.join(known)}")
    return ReadOptions(**(keywords or {}))


def _members(networks: Any, options: ReadOptions, groups: object) -> list[Member]:
    if isinstance(networks, str | os.PathLike):
        networks = [networks]
    is_stack = isinstance(networks, np.ndarray) and networks.ndim == 3
    if isinstance(networks, Mapping):
        by_name = dict(networks)
    elif isinstance(networks, Sequence) or is_stack:
        by_name = dict(enumerate(networks))
    else:
        raise DmcfitError(
            f"networks must be a dict or a list of networks, or a path, not "
            f"{type(networks).__name__}; dmcfit.fit takes one network"
        )
    if not by_name:
        raise DmcfitError("networks is empty; give at least one")
    are_paths = all(isinstance(each, str | os.PathLike) for each in by_name.values())
    if isinstance(networks, Mapping) or not are_paths:
        return [Member(name, network, options) for name, network in by_name.items()]
    table = os.fspath(groups) if isinstance(groups, str | os.PathLike) else None
    return members_of(named_files(list(map(os.fspath, networks)), options, table))
