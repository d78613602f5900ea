"""Scoring sets of terms on the last fifth of the links, after fitting them to the rest."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dmcfit.core.estimate import Problem
from dmcfit.core.graph import Rng
from dmcfit.errors import DmcfitError
from dmcfit.models.wiring.choices_kernel import batches, choices_of, logit
from dmcfit.models.wiring.likelihood import Likelihood
from dmcfit.models.wiring.timeline_kernel import timeline

_FITTED, _TOP = 0.8, 10
_MOST_ROWS = 100_000_000  # beyond these, a sample of the links is scored
_YARDSTICKS = {"Degree": {"degree": 1}, "Adamic–Adar": {"adamic_adar": 1, "degree": 1e-4}}


def held_out(problems: Sequence[Problem], rng: Rng) -> pd.DataFrame:
    """Return a row for each model, the best first, and then one for each yardstick."""
    terms = sorted({"degree", "adamic_adar"}.union(*(each.model.parameters for each in problems)))
    past, _, times = timeline(problems[0].graph, terms)
    cut = int(np.abs(past.links_before[:-1] - _FITTED * len(past.links)).argmin())
    choices = choices_of(past)
    if not 0 < len(late := choices[choices[:, 0] >= cut]) < len(choices):
        raise DmcfitError("the links have too few times to fit some and predict the others")
    late = late[np.sort(rng.permutation(len(late))[: _MOST_ROWS // len(past.nodes) + 1])]
    fits = {}
    for problem, stream in zip(problems, rng.spawn(len(problems)), strict=True):
        values = Likelihood(problem, stream).peak(range(cut)).values
        fits[problem.model.name] = dict(zip(problem.model.parameters, values, strict=True))
    scorers = pd.DataFrame(fits | _YARDSTICKS, terms).fillna(0).T
    logs, hits = np.zeros((len(scorers), len(times))), np.zeros(len(scorers))
    for rows, starts, its_times, weights in batches(past, late, len(past.nodes), rng):
        for at, values in enumerate(scorers.to_numpy().tolist()):
            found = logit(rows, starts, weights, np.array(values))[0]
            gaps = found - np.repeat(found[starts[:-1]], np.diff(starts))
            above, tied = (np.add.reduceat(each, starts[:-1]) for each in (gaps > 0, gaps == 0))
            hits[at] += (weights * ((_TOP - above) / tied).clip(0, 1)).sum()  # ties share the rest
            np.add.at(logs[at], its_times, weights * found[starts[:-1]])
    # How often each model would come first if its lead varied as much as it does between times.
    logs, links = logs[: len(fits)], (1 / late[:, 3]).sum()
    leads = logs - logs.mean(axis=0)
    totals = rng.multivariate_normal(
        leads.sum(axis=1), np.einsum("it,jt", leads, leads), 4000, "ignore"
    )
    wins = np.bincount(totals.argmax(axis=1), minlength=len(fits)) / len(totals)
    scores = pd.DataFrame(
        {"probability": wins, "log_likelihood": logs.sum(axis=1) / links}, list(fits)
    )
    scores = scores.reindex(scorers.index).assign(top_ten=hits / links).rename_axis("model")
    return scores.sort_values("log_likelihood", ascending=False, kind="stable")
