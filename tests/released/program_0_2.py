"""Uses every name, field, flag and key that version 0.2 added. Add to it, and never change it."""

import contextlib
import io
import json
import math
import sys
import warnings
from pathlib import Path

import numpy as np

import dmcfit
from dmcfit.cli import main
from dmcfit.workflow import RULES, check_command_line

warnings.simplefilter("ignore", dmcfit.DmcfitWarning)


def command(words):
    sys.argv, status = ["dmcfit", *words.split()], 0
    with contextlib.redirect_stdout(io.StringIO()) as text:
        try:
            main()
        except SystemExit as ending:
            status = ending.code
    return status, text.getvalue()


def printed(words):
    status, text = command(words)
    assert not status, status
    return text


def has(thing, names):
    keys = thing if isinstance(thing, dict) else dir(thing)
    assert set(names.split()) <= set(keys), set(names.split()) - set(keys)


has(
    dict.fromkeys(dmcfit.__all__),
    "Check Comparison DmcfitError DmcfitWarning Estimate Fit Graph Local Model Slurm check compare "
    "fit log_likelihood read_network relatives simulate",
)
assert Path(RULES).is_file()
check_command_line()
assert dmcfit.Slurm(jobs=3).jobs == 3
local = dmcfit.Local(cores=1)
assert local.usable_cores == 1


def grow(n, rng, *, p):
    return [(node, rng.integers(node)) for node in range(1, n) if rng.random() < p]


def log_step(graph, node, *, p):
    chance = {0: 1 - p, 1: p / (len(graph) - 1)}.get(graph.degree[node], 0)
    return math.log(chance) if chance else -math.inf


def estimator(graph, rng):
    p = len(graph.edges) / (len(graph.nodes) - 1)
    return dmcfit.Estimate(
        estimates={"p": p},
        intervals={"p": (p - 0.1, p + 0.1)},
        draws={"p": [p, p]},
        converged=True,
        notes=("A note.",),
        warnings=(),
        diagnostics={"tries": 1},
    )


forest = dmcfit.Model(
    name="forest",
    grow=grow,
    parameters={"p": (0, 1)},
    statistics=lambda graph, rng: [len(graph.edges)],
    log_step=log_step,
)
has(forest, "name grow parameters statistics log_step")
rng = np.random.default_rng(1)
tree = dmcfit.simulate(n=8, model=forest, parameters={"p": 0.7}, observed=False, seed=rng)
assert (tree.model, tree.parameters) == ("forest", {"p": 0.7})
assert dmcfit.log_likelihood(graph=tree, model=forest, parameters={"p": 0.5}) < 0
assert dmcfit.fit(tree, estimator, model=forest).diagnostics == {"tries": 1}
for method in ("true_history", "greedy", "degree", "peeling"):
    assert len(dmcfit.fit(tree, method, model=forest).arrival_order) == 8

FIT = (
    "model method nodes edges total_nodes estimates intervals converged notes warnings diagnostics"
)
CHECK = "fits outcome verdict worst_p_value joint_p_value model method estimates statistics"
COMPARISON = "probabilities best fits verdict fitted checks"
STATISTICS = (
    "leaves local_clustering square_clustering best_overlap assortativity mean_distance "
    "deepest_core mean_core largest_eigenvalue negative_eigenvalue diamonds"
)
shared = {"total_nodes": None, "seed": 1, "effort": 0.02, "executor": local}
grown = dmcfit.simulate(40, model="dmr", parameters={"q_m": 0.4, "r": 1}, seed=1)
fit = dmcfit.fit(grown, "calibrated", model="dmr", parameters={"r": (0, 3)}, **shared)
has(fit, f"{FIT} repeats arrival_order arrival_ranks draws to_frame to_arviz plot _repr_html_")
assert (list(fit.draws), list(fit.to_frame())) == (["q_m", "r"], ["estimate", "low", "high"])
check = dmcfit.check(graph=grown, model="dmr", parameters=None, fit=fit, **shared)
has(check, f"{CHECK} simulated to_frame plot _repr_html_")
has(check.statistics, STATISTICS)
assert check.outcome in ("fits", "does not fit", "undetermined")
assert check.statistics["edges"].ratio > 0
comparison = dmcfit.compare(graph=grown, models=["dmr", "redirection"], parameters={}, **shared)
assert isinstance(comparison, dmcfit.Comparison)
has(comparison, f"{COMPARISON} to_frame plot _repr_html_")
pairs = dmcfit.relatives(graph=grown, model="dmr", parameters=None, top=3, fit=fit, **shared)
assert (list(pairs), len(pairs)) == (["a", "b", "probability"], 3)
screen = {"tested": 0.9, "spread": 0.2, "inherited": 0.5, "sensitivity": 0.8, "spurious": 0.1}
assert dmcfit.simulate(40, q_m=0.3, q_c=0.5, parameters=screen, observed=True).number_of_edges()

Path("kinds.csv").write_text("source,target,kind\nx,y,good\ny,z,good\nz,w,bad\n")
assert len(dmcfit.read_network("kinds.csv", where={"kind": "good"}).edges) == 2

models = json.loads(printed("models --json"))
has(models, "dmc asymmetric dmr attachment mixture redirection closure loss dimer")
has(models["dmr"], "summary parameters methods")
has(dict.fromkeys(models["dmr"]["methods"]), "greedy exact posterior calibrated sequential auto")
text = printed("simulate 40 --model dmr --param q_m=0.4 --param r=1 --seed 1 -o e.tsv --json")
has(json.loads(text), "model parameters seed nodes edges")
flags = "e.tsv --param r=0:3 --seed 1 --effort 0.02 --cores 1 --json"
files = "--draws d.csv --plot p.png"
has(json.loads(printed(f"fit {flags} --model dmr --method calibrated {files}")), FIT)
has(json.loads(printed(f"check {flags} --model dmr")), CHECK)
has(json.loads(printed(f"compare {flags} --models dmr,redirection")), COMPARISON)
assert len(json.loads(printed(f"relatives {flags} --model dmr --top 3 -o r.tsv"))) == 3
for name, more in [
    ("fit", ""),
    ("check", ""),
    ("compare", "--model dmc --report page.html"),
    ("relatives", "--output r.tsv"),
]:
    flags = f"--where a=b --total-nodes 50 --slurm --slurm-jobs 2 {more}"
    assert "absent.tsv" in command(f"{name} absent.tsv {flags}")[0]
flags = "--nodes 20 --graphs 5 --method greedy --param r=1 --edges 1 500 --seed 1 --effort 0.5"
status, text = command(f"verify dmr {flags} --cores 1")
assert status in (0, 3)
assert "coverage" in text
assert "observed part" in command("verify dmr --observed --method greedy")[0]

row = "--seed 1 --graphs fresh --n 20 --model dmr --param q_m=0.4 --param r=1 --replicate 1"
text = printed(f"reproduce {row} --algorithm greedy --level 0.9 --option effort=0.5 -o g.tsv")
has(json.loads(text), "model r r_hat r_low r_high tau_strict ranks_covered")
assert "tested" in command(f"reproduce {row} --observed --algorithm as_whole")[0]
Path("keys.yaml").write_text("""
studies:
  all:
    model: dmr
    observed: false
    parameters: {q_m: [0.5], r: uniform}
    sizes: [20]
    algorithms: [greedy, calibrated]
    target: models
    level: 0.9
    prior: {r: [0, 3]}
    options: {calibrated: {effort: 0.5}}
    reference: greedy
    show: {sizes: [20], algorithms: [greedy]}
  seen: {observed: true, target: screens, algorithms: [sequential, as_whole]}
networks:
  one: {source: e.tsv, models: [dmr], total_nodes: 50, parameters: {r: [0, 3]}, effort: 0.5}
""")
assert "unused" in printed("clean --configfile keys.yaml --config seed=2 --files --delete")
print("all there")
