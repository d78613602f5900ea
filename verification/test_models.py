"""Long statistical checks of every built-in model: `make verify`."""

import pytest

import dmcfit
import plain_models
from common import SEED
from dmcfit.models.catalogue import MODELS
from dmcfit.study.jobs.verification import COVERAGE, verify

SPARSE = (300, 15_000)  # edges, as for the targets
RMSE_TARGETS = {
    "dmc": {"q_m": 0.019, "q_c": 0.029},
    "asymmetric": {"q_m": 0.026, "q_c": 0.036, "q_a": 0.093},
    "dmr": {"q_m": 0.017, "r": 0.089},
    "attachment": {"links": 0.08},
    "mixture": {"q_m": 0.092, "q_c": 0.107, "p_attach": 0.05, "links": 0.77},
}


def covering(model, **settings):
    found = verify(model, seed=SEED, executor=dmcfit.Local(), **settings)
    found = {q: {key: each.value.item() for key, each in of_q.items()} for q, of_q in found.items()}
    print(f"\n  {found}", end="")
    assert all(COVERAGE[0] <= each["coverage"] <= COVERAGE[1] for each in found.values())
    return found


@pytest.mark.parametrize("share", [0.1, 0.45, 0.8])
@pytest.mark.parametrize("model", MODELS)
def test_simulator_follows_its_definition(model, share):
    assert plain_models.p_value_of_labelled_graphs(model, 5, share, 20_000, SEED) > 1e-4
    assert plain_models.p_values_of_statistics(model, 80, share, 500, SEED).min() > 1e-4


@pytest.mark.parametrize("model", MODELS)
def test_coverage_over_the_priors(model):
    covering(model, n=1000, graphs=1000)


@pytest.mark.parametrize("model", RMSE_TARGETS)
def test_accuracy_on_sparse_graphs(model):
    found = covering(model, n=1000, graphs=1000, edges=SPARSE)
    for name, target in RMSE_TARGETS[model].items():
        assert found[name]["rmse"] <= target


@pytest.mark.parametrize("n", [5000, 20_000])
def test_coverage_on_large_dmc_graphs(n):
    covering("dmc", n=n, graphs=500)


def test_coverage_on_screens():
    covering("mixture", n=1000, graphs=1000, observed=True)
