"""The figures of docs/dated.md that no study gives: `python -m benchmarks.dated PART [FILE]`.

`messages`, `coarsened` and `peers` take SNAP's CollegeMsg.txt.gz. `peers` needs R with survival,
and remflow, whose bound on numpy keeps it out of the extra `bench`.
"""

import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import dmcfit
from benchmarks.tools import print_table
from dmcfit.core.estimate import Problem
from dmcfit.models.lookup import adapted, model_named
from dmcfit.models.wiring.estimation import history_of, starting_values
from dmcfit.models.wiring.history import Lister
from dmcfit.models.wiring.likelihood import Likelihood, draws_for, periods_of_choices
from dmcfit.models.wiring.logit_kernel import forecast_choices, score_rows

# Chosen by the average precision on the messages from 70% to 85%, after a fit to the first 70%.
CHOSEN = (
    "events:repeat_count+reciprocal+reciprocal_lag+contact_lag+idle+idle_sent+sent+shared"
    "+four_cycles+met.idle+met.received+met.closure+met.shared+met.overlap+met.four_cycles"
    "+met.own.degree+met.own.sent+met.own.received+met.own.trend+met.own.idle+met.own.idle_sent"
)
BATCH = 200  # events, for each average precision
RIVAL_DRAWS = 10  # of the random receivers, over which the average precision is averaged
PEERS_TERMS = "events:repeat+reciprocal+transitive"
CLOGIT = """
library(survival)
d <- read.csv(commandArgs(TRUE))
started <- proc.time()
fit <- clogit(chosen ~ repeat. + reciprocal + transitive + offset(offset) + strata(choice), d)
cat(sum((proc.time() - started)[1:2]), coef(fit))
"""


def timed(work):
    """Return a result and its CPU seconds."""
    started = time.process_time()
    return work(), time.process_time() - started


def warm_up():
    dmcfit.fit(message_log(30, 300), model=PEERS_TERMS)


def average_precision(true, rivals):
    """A rival that ties with a true receiver counts as ahead of it."""
    is_true = np.argsort(-np.append(rivals, true), kind="stable") >= len(rivals)
    return (is_true.cumsum() / np.arange(1, len(is_true) + 1))[is_true].mean()


def forecast_of_messages(graph, name):
    """Follow DyGLib: fit the first 70% of the events, and score the next 15% and the last 15%."""
    rng = np.random.default_rng(0)
    threads = dmcfit.Local()
    model = adapted(model_named(name), graph)
    history = history_of(Problem(graph, model), rng)
    times = history.schedule.log.times[periods_of_choices(history) - 1]
    fitted_until, chosen_until = np.quantile(graph.events["time"], [0.7, 0.85])
    likelihood = Likelihood(history, draws_for(history, 1), rng, threads, times <= fitted_until)
    peak, seconds = timed(lambda: likelihood.peak(*starting_values(model)))
    receivers = history.schedule.positions.argsort()[np.unique(graph.events["target"])]
    rivals = rng.choice(receivers, (len(times), RIVAL_DRAWS))

    def scored(is_scored):
        its_rivals = rivals[is_scored]

        def of_batch(batch):
            listing = batch.listing
            ranks = forecast_choices(listing, peak.values[:, None].copy())[:, 0]
            choices = np.repeat(np.arange(len(ranks)), np.diff(listing.starts))
            logs = np.full((len(ranks), len(graph.nodes)), -np.inf)
            logs[choices, listing.nodes] = score_rows(listing, peak.values)
            logs -= np.log(np.exp(logs).sum(axis=1, keepdims=True))
            true = logs[np.arange(len(ranks)), listing.nodes[listing.starts[:-1]]]
            of_rivals = np.take_along_axis(logs, its_rivals[batch.part], axis=1)
            return np.column_stack([true, ranks[:, 1:], of_rivals])

        wanted = history.choices.chosen[is_scored]
        rows = np.concatenate(Lister(history, wanted, None, rng, threads).map_once(of_batch))
        precisions = [
            average_precision(batch[:, 0], of_rivals)
            for batch in np.split(rows, range(BATCH, len(rows), BATCH))
            for of_rivals in batch[:, 3:].T
        ]
        return f"{100 * np.mean(precisions):.2f}", rows[:, 2].mean(), rows[:, 1].mean()

    middle, *_ = scored((fitted_until < times) & (times <= chosen_until))
    return len(model.parameters), middle, *scored(times > chosen_until), seconds


def messages(path):
    warm_up()
    graph = dmcfit.read_network(path, time=3, directed=True, closed=True)
    models = {"Default": "events", "Chosen": CHOSEN}
    print_table(
        "The college messages",
        ["Model", "Terms", "AP, 70-85%", "AP, last 15%", "Reciprocal rank", "Top ten", "CPU s"],
        ([label, *forecast_of_messages(graph, name)] for label, name in models.items()),
    )


def coarsened(path, first=20_000, count=12_000):
    """Fit some of the messages with their exact times, and then with only their hours or days."""
    import pandas as pd

    log = pd.read_csv(path, sep=" ", names=["sender", "receiver", "time"])[first : first + count]
    fits = {}
    for label, seconds in {"Second": 1, "Hour": 3600, "Day": 86_400}.items():
        part = log.assign(time=log["time"] // seconds)
        graph = dmcfit.read_network(part, time="time", time_format="number", directed=True)
        fits[label] = dmcfit.fit(graph).to_frame()
    exact = fits["Second"]["estimate"]
    rows = []
    for label, frame in fits.items():
        truth = exact[frame.index]
        covered = ((frame["low"] <= truth) & (truth <= frame["high"])).sum()
        gap = (frame["estimate"] - truth).abs().median()
        rows.append([label, len(frame), frame["estimate"].count(), covered, gap])
    print_table(
        "Real messages with coarse dates",
        ["Dated by", "Terms", "With an estimate", "Holding the exact fit", "Median gap"],
        rows,
    )


def message_log(n, count):
    """Senders are heavy-tailed, and most messages go to one of the sender's 50 contacts."""
    rng = np.random.default_rng(1)
    activity = 1 / (np.arange(n) + 20)
    senders = rng.choice(n, count, p=activity / activity.sum())
    contacts = rng.integers(n, size=(n, 50))[senders, (50 * rng.random(count) ** 2).astype(int)]
    receivers = np.where(rng.random(count) < 0.7, contacts, rng.integers(n, size=count))
    pairs = np.column_stack([senders, receivers])
    return dmcfit.Graph(range(n), pairs, times=np.arange(count), directed=True)


def growing(n, count):
    """Each link joins the newest node, or any, to a node that is likelier the older it is."""
    rng = np.random.default_rng(1)
    newest = 5 + np.arange(count) * (n - 5) // count
    sources = np.where(rng.random(count) < 0.5, newest, newest * rng.random(count))
    pairs = np.column_stack([sources, newest * rng.random(count) ** 2]).astype(int)
    return dmcfit.Graph(range(n), pairs, times=np.arange(count))


def large(kind):
    """Fit two million `events` among 2,333 nodes, or a million `links` among 200,000."""
    warm_up()
    graph = message_log(2333, 2_000_000) if kind == "events" else growing(200_000, 1_000_000)
    started = time.perf_counter()
    fit, seconds = timed(lambda: dmcfit.fit(graph, executor=dmcfit.Local(cores=2)))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    row = [fit.model, len(fit.estimates), seconds, time.perf_counter() - started, megabytes]
    print_table("A large network", ["Model", "Terms", "CPU s", "Wall s", "MB"], [row])


def sampling():
    """Set the standard errors of the smallest samples against those of all candidates."""
    of_links = {"degree": 0.8, "closure": 3, "shared": 0.5, "age": -0.2, "idle": -0.4}
    of_events = {"repeat": 3, "contact_lag": -0.5, "reciprocal": 5, "reciprocal_lag": -0.5}
    cases = [
        ("wiring", growing(1500, 6000), of_links),
        ("events", message_log(1000, 8000), of_events),
    ]
    rng = np.random.default_rng(0)
    rows = []
    for kind, like, values in cases:
        name = f"{kind}:{'+'.join(values)}"
        graph = dmcfit.simulate(like=like, model=name, parameters=values)
        model = model_named(name)
        history = history_of(Problem(graph, model), rng)
        exact, sampled = (
            Likelihood(history, draws, rng, dmcfit.Local()).peak(*starting_values(model))
            for draws in (None, 32)
        )
        ratios = np.sqrt(sampled.covariance.diagonal() / exact.covariance.diagonal())
        rows += [[kind, term, ratio] for term, ratio in zip(values, ratios.tolist(), strict=True)]
    print_table("Errors with 32 draws, over the exact ones", ["Model", "Term", "Ratio"], rows)


def peers(path):
    import pandas as pd
    import remflow

    warm_up()
    log = pd.read_csv(path, sep=" ", names=["sender", "receiver", "time"])
    rows = []
    for count in (250, 2000):
        part = log[:count].assign(time=np.arange(1, count + 1))
        graph = dmcfit.read_network(part, time="time", directed=True, closed=True)
        fit, seconds = timed(lambda graph=graph: dmcfit.fit(graph, model=PEERS_TERMS))
        rows.append([f"dmcfit, {count:,}", seconds, *(f"{x:.4f}" for x in fit.estimates.values())])
        with tempfile.TemporaryDirectory() as folder:
            table = Path(folder, "choices.csv")
            dmcfit.choices(graph, fit).to_csv(table, index=False)
            script = Path(folder, "clogit.R")
            script.write_text(CLOGIT)
            printed = subprocess.check_output(["Rscript", script, table], text=True)
        seconds, *estimates = map(float, printed.split())
        rows.append([f"clogit, {count:,}", seconds, *(f"{x:.4f}" for x in estimates)])

    def by_remflow():
        part = log[:250].assign(time=np.arange(1, 251))[["time", "sender", "receiver"]]
        history = remflow.remify(part, ordinal=True, model="actor")
        statistics = remflow.remstats(
            history, receiver_effects="~ inertia() + reciprocity() + otp()"
        )
        return remflow.remstimate(history, statistics)

    rows.append(["remflow, 250", timed(by_remflow)[1], "", "", ""])
    print_table("The first messages", ["", "CPU s", "repeat", "reciprocal", "transitive"], rows)


def by_fitness(rng, n=400):
    """Each new node picks three others by a hidden, lasting fitness, whatever their degree."""
    fitness = rng.exponential(size=n)
    rows = [
        (node, partner, node)
        for node in range(5, n)
        for partner in rng.choice(node, 3, replace=False, p=fitness[:node] / fitness[:node].sum())
    ]
    return n, rows


def by_friends(rng, n=150):
    """Seven links in ten go to a friend of a friend, and the rest to anybody."""
    friends = [[] for _ in range(n)]
    rows = []
    while len(rows) < 5 * n:
        one, other = rng.integers(n, size=2)
        if friends[one] and rng.random() < 0.7:
            other = rng.choice(friends[rng.choice(friends[one])])
        if one != other and other not in friends[one]:
            friends[one].append(other)
            friends[other].append(one)
            rows.append((one, other, len(rows)))
    return n, rows


def by_affinity(rng, n=40):
    """Each message goes to a receiver by a hidden, lasting liking of the sender's."""
    liking = rng.lognormal(sigma=1.5, size=(n, n)) * (1 - np.eye(n))
    senders = rng.integers(n, size=600)
    receivers = (np.log(liking[senders] + 1e-300) + rng.gumbel(size=(600, n))).argmax(axis=1)
    return n, np.column_stack([senders, receivers, np.arange(600)])


def wrong_models(replicates=300):
    """Count how often an interval holds the mean estimate, where the model is wrong."""
    cases = [
        (by_friends, False, "wiring:degree+closure"),
        (by_fitness, True, "wiring:degree+age"),
        (by_affinity, True, "events:repeat+degree"),
    ]
    table = []
    for grow, directed, model in cases:
        frames = []
        for rng in np.random.default_rng(1).spawn(replicates):
            n, rows = grow(rng)
            rows = np.array(rows)
            graph = dmcfit.Graph(range(n), rows[:, :2], times=rows[:, 2], directed=directed)
            frames.append(dmcfit.fit(graph, model=model).to_frame())
        for term in frames[0].index:
            estimates, lows, highs, errors = np.transpose([frame.loc[term] for frame in frames])
            mean = estimates.mean()
            coverage = ((lows <= mean) & (mean <= highs)).mean()
            table.append([grow.__name__, term, mean, coverage, estimates.std() / errors.mean()])
    print_table("Wrong models", ["Truth", "Term", "Mean", "Coverage", "Spread / error"], table)


PARTS = {
    part.__name__: part for part in (messages, coarsened, large, sampling, peers, wrong_models)
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", dmcfit.DmcfitWarning)
    PARTS[sys.argv[1]](*sys.argv[2:])
