"""The graphs of `wiring.yaml`. They grow by plain numpy, and share no code with the fits."""

import numpy as np

import dmcfit

LINKS_OF_A_NEW_NODE = 3
MESSAGES = 400
RATINGS_OF_A_USER = 8
SWEEPS = 10  # of the Gibbs sampler that draws references which depend on one another


def _drawn(rng, logs, count):
    """Draw without replacement, each in proportion to exp of its log."""
    return np.argsort(-(logs + rng.gumbel(size=logs.shape)), axis=None)[:count]


def grow_links(n, rng, *, directed, periods, degree, closure, age):
    """Each new node makes three links at once. Then two nodes that are there make one more."""
    links = np.zeros((n, n), bool)
    shared = np.zeros((n, n))
    rows = []

    def add(source, target, time):
        if not links[source, target] and not links[target, source]:
            near = links | links.T
            for one, other in [(source, target), (target, source)]:
                shared[one] += near[other]
                shared[:, one] += near[other]
        links[source, target] = True
        links[target, source] |= not directed
        rows.append((source, target, time))

    def of_nodes(present):
        degrees = links.sum(axis=0)[:present]
        counts = degrees + 1 if directed else np.maximum(degrees, 1)
        return degree * np.log(counts) + age * np.log(present - np.arange(present))

    first = 2 * LINKS_OF_A_NEW_NODE
    for node in range(1, first):
        add(node, node - 1, node)
    for node in range(first, n):
        for target in _drawn(rng, of_nodes(node), LINKS_OF_A_NEW_NODE):
            add(node, target, node)
        present = node + 1
        own = of_nodes(present)
        logs = own + closure * (shared[:present, :present] > 0)
        logs[links[:present, :present] | np.eye(present, dtype=bool)] = -np.inf
        if directed:
            source = rng.choice(np.flatnonzero(np.isfinite(logs).any(axis=1)))
            (target,) = _drawn(rng, logs[source], 1)
        else:
            source, target = divmod(_drawn(rng, logs + own[:, None], 1)[0], present)
        add(source, target, node + 0.5)
    return _graph(n, rows, periods, np.arange(n), directed=directed)


def grow_messages(n, rng, *, receivers, periods, repeat, reciprocal, degree):
    """Among a closed set of people, each message goes to between one and `receivers` of them."""
    has_sent = np.zeros((n, n), bool)
    rows = []
    for time in range(MESSAGES):
        sender = rng.integers(n)
        logs = repeat * has_sent[sender] + reciprocal * has_sent[:, sender]
        logs = logs + degree * np.log1p(has_sent.sum(axis=0))
        logs[sender] = -np.inf
        chosen = _drawn(rng, logs, rng.integers(receivers) + 1)
        has_sent[sender, chosen] = True
        rows += [(sender, receiver, time) for receiver in chosen]
    return _graph(n, rows, periods, directed=True, closed=True)


def grow_citations(n, rng, *, periods, degree, age):
    """Each paper cites three earlier ones."""
    cited = np.zeros(n)
    rows = []
    for paper in range(2 * LINKS_OF_A_NEW_NODE, n):
        logs = degree * np.log1p(cited[:paper]) + age * np.log(paper - np.arange(paper))
        chosen = _drawn(rng, logs, LINKS_OF_A_NEW_NODE)
        cited[chosen] += 1
        rows += [(paper, reference, paper) for reference in chosen]
    return _graph(n, rows, periods, np.arange(n), directed=True)


def grow_copies(n, rng, *, periods, degree, copying):
    """Each paper cites three earlier ones, and prefers those that cite one another."""
    cites = np.zeros((n, n))
    cited = np.zeros(n)
    rows = []
    for paper in range(2 * LINKS_OF_A_NEW_NODE, n):
        own = degree * np.log1p(cited[:paper])
        chosen = list(_drawn(rng, own, LINKS_OF_A_NEW_NODE))
        for _ in range(SWEEPS * LINKS_OF_A_NEW_NODE):
            others = chosen[1:]
            of_candidate = np.log1p(cites[others, :paper].sum(axis=0))
            among_others = cites[others][:, others].sum(axis=0)
            of_others = np.log1p(among_others + cites[:paper, others]).sum(axis=1)
            logs = own + copying * (of_candidate + of_others)
            logs[others] = -np.inf
            chosen = [*others, np.argmax(logs + rng.gumbel(size=paper))]
        cites[paper, chosen] = 1
        cited[chosen] += 1
        rows += [(paper, reference, paper) for reference in chosen]
    return _graph(n, rows, periods, np.arange(n), directed=True)


def grow_ratings(n, rng, *, periods, degree, closure):
    """Half of the nodes are users, who each rate about eight of the other half."""
    users = n // 2
    rated = np.zeros((users, n - users))
    rows = []
    for time in range(RATINGS_OF_A_USER * users):
        user = rng.integers(users)
        peers = rated @ rated[user] > 0
        logs = degree * np.log(np.maximum(rated.sum(axis=0), 1))
        logs += closure * rated[peers].any(axis=0)
        logs[rated[user] > 0] = -np.inf
        (item,) = _drawn(rng, logs, 1)
        rated[user, item] = 1
        rows.append((user, users + item, time))
    sides = (np.arange(n) >= users).astype(int)
    return _graph(n, rows, periods, sides=sides, closed=True)


def _graph(n, rows, periods, arrivals=None, **fields):
    """Keep the times or, if `periods` is not 0, only which of so many equal periods each is in."""
    table = np.array(rows)
    times = table[:, 2]
    if periods:
        length = (times.max() + 1) / periods
        times = times // length
        arrivals = None if arrivals is None else arrivals // length
    pairs = table[:, :2].astype(int)
    return dmcfit.Graph(range(n), pairs, times=times, arrivals=arrivals, **fields)


links = dmcfit.Model("links", grow_links, {"degree": (0, 1), "closure": (0, 3), "age": (-1, 0)})
messages = dmcfit.Model(
    "messages", grow_messages, {"repeat": (1, 4), "reciprocal": (0, 2), "degree": (0, 1)}
)
citations = dmcfit.Model("citations", grow_citations, {"degree": (0, 1), "age": (-1, 0)})
copies = dmcfit.Model("copies", grow_copies, {"degree": (0, 0.7), "copying": (0, 3)})
ratings = dmcfit.Model("ratings", grow_ratings, {"degree": (0, 1), "closure": (0, 2)})


def degree_changes(graph, rng):
    """The test of `windows`, of a term that does not change."""
    fit = dmcfit.fit(graph, model="wiring:degree+closure+age", windows=3, seed=rng)
    return dmcfit.Estimate(p_value=fit.windows["p_value"].iloc[0])
