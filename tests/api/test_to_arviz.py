"""ArviZ is optional, so stand-ins with its two signatures take its place."""

import sys
import types
from importlib.machinery import ModuleSpec

import networkx as nx
import numpy as np
import pytest
from arviz_stats.base import array_stats

import dmcfit

STAND_INS = {
    ("arviz", "0.23.4"): lambda posterior: {"posterior": posterior},
    ("arviz", "1.0.0"): lambda data: data,
    ("arviz_base", "0.8.2"): lambda data: data,
}


@pytest.fixture
def install(monkeypatch):
    def install(package, version):
        module = types.ModuleType(package)
        module.__spec__, module.__version__ = ModuleSpec(package, None), version
        module.from_dict = STAND_INS[package, version]
        monkeypatch.setitem(sys.modules, package, module)

    for package, _ in STAND_INS:
        monkeypatch.setitem(sys.modules, package, None)
    return install


def own_fit(draws, name="p", **diagnostics):
    model = dmcfit.Model("path", lambda n, rng, **_: nx.path_graph(n), {name: (0, 1)})
    estimate = dmcfit.Estimate({name: 0.5}, draws={name: draws}, diagnostics=diagnostics)
    return dmcfit.fit(nx.path_graph(5), lambda graph, rng: estimate, model=model)


@pytest.mark.parametrize(("model", "known"), [("dmc", None), ("dmr", {"r": 1})])
def test_the_chains_are_those_that_the_sampler_diagnosed(model, known, install):
    install("arviz", "1.0.0")
    graph = dmcfit.simulate(20, q_m=0.4, q_c=0.6, seed=1)
    fit = dmcfit.fit(graph, "posterior", model=model, parameters=known)
    posterior = fit.to_arviz()["posterior"]
    assert list(posterior) == list(fit.draws)
    for name, chains in posterior.items():
        assert chains.shape == (4, 2 * fit.diagnostics["sweeps"] // 3)
        assert array_stats.rhat(chains) == pytest.approx(fit.diagnostics[f"r_hat_{name}"], 1e-12)
        assert array_stats.ess(chains) == pytest.approx(fit.diagnostics[f"ess_{name}"], 1e-12)


@pytest.mark.parametrize(("package", "version"), STAND_INS)
def test_plain_draws_are_one_chain_and_a_copy(package, version, install):
    install(package, version)
    fit = own_fit([0.1, 0.2, 0.3])
    fit.to_arviz()["posterior"]["p"][:] = 0
    assert fit.to_arviz()["posterior"]["p"].tolist() == [[0.1, 0.2, 0.3]]


@pytest.mark.parametrize("draws", [np.full((2, 2), 0.5), [], 0.5])
def test_an_estimators_draws_must_be_a_flat_list(draws):
    with pytest.raises(dmcfit.DmcfitError, match="one flat list of numbers"):
        own_fit(draws)


def test_a_missing_arviz_is_named(install):
    with pytest.raises(dmcfit.DmcfitError, match="pip install arviz"):
        own_fit([0.1, 0.2]).to_arviz()


@pytest.mark.filterwarnings("ignore::dmcfit.DmcfitWarning")
@pytest.mark.parametrize(
    ("fitted", "cause"),
    [
        (lambda: dmcfit.fit(nx.path_graph(12), "min_y"), "by min_y has no draws"),
        (
            lambda: dmcfit.fit(nx.cycle_graph(5), "posterior", model="redirection"),
            "redirection does not fit: it makes only trees",
        ),
        (lambda: own_fit([0.1, 0.2, 0.3], chains=2), "3 draws do not make 2 chains"),
        (lambda: own_fit([0.1, 0.2], name="draw"), "keeps the name 'draw'"),
    ],
)
def test_a_fit_that_cannot_go_says_why(fitted, cause):
    fit = fitted()
    with pytest.raises(dmcfit.DmcfitError, match=cause):
        fit.to_arviz()
