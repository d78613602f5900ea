"""A family of dated networks, as small as one can be, written as a folder of `models/` would be.

Its networks are chains. The gap before the k-th link is exponential with the rate `rate * k^power`,
where each model fixes the power.
"""

import math

import numpy as np
from scipy import stats

from dmcfit.core.checks import CheckedStatistic, CheckResult, GoodnessOfFit
from dmcfit.core.estimate import Estimate, tails
from dmcfit.core.family import Catalogue, Exhibits, ModelFamily, Ranking, Table
from dmcfit.core.graph import Graph
from dmcfit.core.method import Method
from dmcfit.core.model import Capabilities, Description, Model
from dmcfit.errors import DmcfitError
from dmcfit.user_code.functions import UserFunction

POWERS = {"steady": 0, "hastening": 1}


def speeds(name, links):
    return np.arange(1, links + 1) ** POWERS[name]


def scaled_gaps(problem):
    """Under the model, these are independent and exponential with its rate."""
    gaps = np.diff(np.sort(problem.graph.times), prepend=0)
    return gaps * speeds(problem.model.name, len(gaps))


def conjugate(problem, rng):
    gaps = scaled_gaps(problem)
    posterior = stats.gamma(len(gaps), scale=1 / gaps.sum())
    return Estimate(
        {"rate": posterior.mean()},
        {"rate": tuple(posterior.ppf(tails(problem.level)))},
        draws={"rate": posterior.rvs(100, random_state=rng)},
    )


class DatedChains(ModelFamily):
    kind = "dated links"
    default_method = "conjugate"
    study_method = "conjugate"
    comparison_method = "conjugate"

    def uses_dates(self, model):
        return True

    def prepared(self, model, network, total_nodes):
        if network.times is None:
            raise DmcfitError(f"{model.name} needs dates")
        return network

    def test(self, case, method, estimate):
        gaps = scaled_gaps(case.problem) * estimate.estimates["rate"]
        p_value = stats.kstest(gaps, "expon").pvalue
        reason = "its gaps are not exponential" if p_value < 0.05 else ""
        return GoodnessOfFit(p_value, reason, is_full=True)

    def check(self, case, estimate, test):
        test = test or self.test(case, None, estimate)
        edges = len(case.network.edges)  # every chain of these nodes has as many
        return CheckResult(
            model=case.problem.model.name,
            method=estimate.method,
            estimates=dict(estimate.estimates),
            draws=dict(estimate.draws),
            test=test,
            verdict=f"The pace {test.outcome}.",
            statistics={"edges": CheckedStatistic(edges, edges, edges, edges, 1.0, True)},
            simulated={"edges": np.full(100, float(edges))},
        )

    def rank(self, cases, estimates):
        heights = {}
        for case, estimate in zip(cases, estimates, strict=True):
            name = case.problem.model.name
            rates = estimate.estimates["rate"] * speeds(name, len(case.network.edges))
            heights[name] = np.log(rates).sum() - len(rates)
        total = np.logaddexp.reduce(list(heights.values()))
        best_first = sorted(heights, key=heights.get, reverse=True)
        probabilities = {name: math.exp(heights[name] - total) for name in best_first}
        return Ranking(probabilities, {"log_likelihood": heights})

    def notes(self, case, estimate):
        return ["Rates are per unit of time."]

    def exhibits(self, case, estimate, check):
        rows = [["Longest", f"{scaled_gaps(case.problem).max():.2f}"]]
        return Exhibits(tables=[Table("Gaps between links", "Scaled.", ["Gap", "Length"], rows)])


class Paces(Catalogue):
    def suits(self, network):
        return network is not None and network.times is not None


def _model(name):
    def grow(n, rng, *, rate):
        times = rng.exponential(1 / (rate * speeds(name, n - 1))).cumsum()
        return Graph(range(n), np.column_stack([range(n - 1), range(1, n)]), times=times)

    method = Method("conjugate", "Conjugate", "The exact posterior.", conjugate, seconds=0.001)
    capabilities = Capabilities(
        family=DatedChains(),
        methods={method.name: method},
        description=Description("Links arrive one by one.", {"rate": "How quickly links arrive"}),
        compiled=True,
    )
    return Model(name, UserFunction(grow), {"rate": (0.1, 10)}, capabilities=capabilities)


CATALOGUE = Paces({name: _model(name) for name in POWERS})
