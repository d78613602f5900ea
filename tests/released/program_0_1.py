"""Uses every name, field and flag of the first release. Add to it, and never change it."""

import json
import sys
from pathlib import Path

import dmcfit
from dmcfit.cli import main


def command(words):
    sys.argv = ["dmcfit", *words.split()]
    with Path("printed").open("w") as sys.stdout:
        try:
            main()
        except SystemExit as ending:
            status = ending.code
    sys.stdout = sys.__stdout__
    return status, Path("printed").read_text()


def printed(words):
    status, text = command(words)
    assert not status, status
    return text


def has(thing, names):
    keys = thing if isinstance(thing, dict) else dir(thing)
    assert set(names.split()) <= set(keys), set(names.split()) - set(keys)


FIT = (
    "method nodes edges q_m q_c q_m_interval q_c_interval W X Y converged notes warnings "
    "diagnostics repeats"
)
CHECK = "fits verdict method q_m q_c statistics"
STATISTICS = "edges isolated_nodes largest_degree degree_sd clustering components largest_component"
ROW = (
    "seed graphs n q_m q_c replicate algorithm method edges W X Y q_m_hat q_c_hat q_m_low q_m_high "
    "q_c_low q_c_high converged q_m_em q_c_em q_m_average q_c_average log_likelihood "
    "true_log_likelihood tau_strict tau_lenient seconds tried_W tried_Y"
)

assert dmcfit.__version__
assert issubclass(dmcfit.DmcfitError, ValueError)
assert issubclass(dmcfit.DmcfitWarning, UserWarning)
cluster = dmcfit.Slurm(account="a", partition="p", qos="q", minutes=5, mem_mb=100)
has(cluster, "account partition qos minutes mem_mb map")
local = dmcfit.Local(cores=2)
assert (local.cores, local.map(lambda x: x + 1, [1, 2])) == (2, [2, 3])

grown = dmcfit.simulate(n=10, q_m=0.3, q_c=0.7, seed=1)
assert isinstance(grown, dmcfit.Graph)
assert (grown.q_m, grown.q_c) == (0.3, 0.7)
has(grown, "nodes edges number_of_nodes number_of_edges to_networkx")
has(grown.history, "merges W X Y estimates peak_log_likelihood")
assert dmcfit.Graph(nodes=grown.nodes, edges=grown.edges).number_of_nodes() == 10

fit = dmcfit.fit(grown, "posterior", seed=1, repeats=2, effort=0.1, prior=(2, 2), executor=local)
assert isinstance(fit, dmcfit.Fit)
has(fit, f"{FIT} history arrival_order arrival_ranks surface")
has(
    fit.diagnostics, "r_hat_q_m r_hat_q_c r_hat_W r_hat_Y ess_q_m ess_q_c ess_W ess_Y chains sweeps"
)
assert fit.edges == fit.W + fit.X
assert (fit.repeats.shape, len(fit.history), len(fit.arrival_ranks[0])) == ((2, 2), 9, 3)
assert dmcfit.fit(graph=grown.to_networkx(), method="exact").surface.shape == (101, 101)
fit = dmcfit.fit(grown, "calibrated", effort=0.1)
assert fit.q_m_interval[0] < fit.q_m < fit.q_m_interval[1]
assert (fit.W + fit.X, len(fit.arrival_order)) == (fit.edges, 10)
has(fit.diagnostics, "simulations")

check = dmcfit.check(graph=grown, seed=1, effort=0.1, executor=local)
assert isinstance(check, dmcfit.Check)
has(check, CHECK)
has(check.statistics, STATISTICS)
has(check.simulated, STATISTICS)
observed, median, low, high, p_value, fits = check.statistics["edges"]
has(check.statistics["edges"], "observed median low high p_value fits")
assert observed == len(grown.edges)

rows = "".join(f"p{u};p{v};0.9\n" for u, v in grown.edges)
Path("scored.txt").write_text(f"Title\na;b;s\n{rows}")
network = dmcfit.read_network(
    source="scored.txt",
    min_score=0.5,
    format="edge-list",
    columns=("a", "b"),
    score_column="s",
    delimiter="semicolon",
    header=True,
    skip_lines=1,
    encoding="utf-8",
    sheet=None,
)
assert len(network.edges) == len(grown.edges)
has(network.reading, "source format notes lines")

assert printed("--version").startswith("dmcfit ")
assert "simulate" in printed("-h")
text = printed("simulate 10 --q-m 1/3 --q-c 0.7 --seed 1 --history true.tsv --json")
has(json.loads(text), "nodes q_m q_c seed edges W X Y edge_list")
printed("simulate 10 --q-m 0.3 --q-c 0.7 -o one.tsv")
printed("simulate 10 --q-m 0.3 --q-c 0.7 --output two.tsv")
assert Path("one.tsv").read_text() == Path("two.tsv").read_text()

shared = (
    "scored.txt --min-score 0.5 --format edge-list --columns a,b --score-column s --delimiter ; "
    "--header --skip-lines 1 --encoding utf-8 --seed 1 --effort 0.1 --cores 1 --json"
)
files = "--history h.tsv --order o.tsv --report r.html"
text = printed(f"fit {shared} --method posterior --repeats 2 --prior 2 2 {files}")
has(json.loads(text), f"{FIT} seed reading")
assert Path("h.tsv").read_text().startswith("step\tanchor\tnew_node\n")
assert Path("o.tsv").read_text().startswith("rank\tnode\tmean_rank\trank_low\trank_high\n")
has(json.loads(printed(f"check {shared} --plot c.svg")), f"{CHECK} seed")
for name in ("fit", "check"):
    flags = (
        "--no-header --sheet 1 --slurm --slurm-account a --slurm-partition p --slurm-qos q "
        "--slurm-minutes 5 --slurm-mem-mb 100"
    )
    assert "absent.xlsx" in command(f"{name} absent.xlsx {flags}")[0]

printed("init folder")
assert Path("folder/Snakefile").exists()
row = "--seed 1 --graphs published --n 7 --q-m 1/11 --q-c 10/11 --replicate 1 --algorithm nk"
has(json.loads(printed(f"reproduce {row}")), ROW)
print("all there")
