"""Small graphs, written as the tables that people have."""

import csv
import io
import string
from dataclasses import dataclass

import networkx as nx


def letters(random, count, among=string.ascii_uppercase):
    return "".join(random.choices(among, k=count))


NAMES = {
    "symbols": lambda random, at: f"{letters(random, 3)}{at % 9 + 1}",
    "ensembl": lambda random, at: f"ENSG{random.randrange(10**6):011}",
    "uniprot": lambda random, at: f"P{random.randrange(10**5):05}",
    "words": lambda random, at: letters(random, 6, string.ascii_lowercase).title(),
    "from 0": lambda random, at: str(at),
    "from 1": lambda random, at: str(at + 1),
    "entrez": lambda random, at: str(random.randrange(1000, 10**6)),
}
# Each kind of extra column: its headings, and a row's cell.
EXTRAS = {
    "score": (["score", "conf", "r"], lambda random, row: f"{random.uniform(0.01, 0.99):.3f}"),
    "p": (["pvalue", "fdr"], lambda random, row: f"{random.uniform(0.1, 9):.1f}e-05"),
    "count": (["weight", "spectra", "n"], lambda random, row: str(random.randint(1, 9))),
    "type": (["type", "effect"], lambda random, row: random.choice(["up", "down", "binds"])),
    "origin": (["Source", "db"], lambda random, row: random.choice(["IntAct", "BioGRID"])),
    "date": (["date", "added"], lambda random, row: f"2020-0{random.randint(1, 9)}-1{row % 9}"),
    "time": (["time", "ts"], lambda random, row: str(1_600_000_000 + 977 * row)),
    "paper": (["pmid", "ref"], lambda random, row: f"PMID:{random.randrange(10**7)}"),
    "species": (["taxid", "sp"], lambda random, row: "9606"),
    "edge id": (["id", "key"], lambda random, row: f"e{row}"),
    "note": (["note", "comment"], lambda random, row: random.choice(["seen twice", "from text"])),
}
ENDS = [
    ("source", "target"),
    ("from", "to"),
    ("Bait", "Prey"),
    ("Gene1", "Gene2"),
    ("protein_a", "protein_b"),
    ("TF", "Target"),
    ("id_a", "id_b"),
]


@dataclass
class Case:
    graph: nx.Graph
    text: str
    ends: tuple[int, int]
    has_header: bool
    # Small counts before or between small numbered nodes, with no names above them.
    hides_its_nodes: bool


def named_graph(random, style):
    size = random.randint(5, 30)
    graph = nx.gnm_random_graph(size, random.randint(size, 2 * size), random.randrange(10**9))
    graph.remove_nodes_from(list(nx.isolates(graph)))
    names = {}
    while len(set(names.values())) < len(graph):
        names = {node: NAMES[style](random, at) for at, node in enumerate(graph)}
    return nx.relabel_nodes(graph, names)


def edge_table(random, graph=None):
    """Write a graph with extra columns anywhere, under any kind of header or none."""
    style = random.choice(list(NAMES))
    graph = graph(random, style) if graph else named_graph(random, style)
    edges = list(graph.edges)
    if random.random() < 0.5:
        random.shuffle(edges)
    delimiter = random.choice("\t\t,,; ")
    kinds = [kind for kind in EXTRAS if delimiter != " " or kind != "note"]
    order = ["one", "other"]
    for kind in random.sample(kinds, random.randint(0, 3)):
        order.insert(random.choice([0, 1, 9, 9, 9]), kind)
    rows = [
        [
            edge[kind == "other"] if kind in ("one", "other") else EXTRAS[kind][1](random, row)
            for kind in order
        ]
        for row, edge in enumerate(edges)
    ]
    ends = dict(zip(["one", "other"], random.choice(ENDS), strict=True))
    named = [ends.get(kind) or random.choice(EXTRAS[kind][0]) for kind in order]
    numbers = range(len(order))
    # Above numbered nodes, pandas' 0,1 is an edge like any other.
    numbered = [*map(str, numbers)] if not edges[0][0].isdecimal() else None
    header = random.choice([None, None, named, named, [f"V{at + 1}" for at in numbers], numbered])
    has_index = bool(header) and delimiter != " " and random.random() < 0.2
    if has_index:
        header, rows = ["", *header], [[str(at), *row] for at, row in enumerate(rows)]
    saved = io.StringIO()
    saved.write(
        random.choice(["", "", "", "# a screen\n", "Table S2. All pairs that we found\n\n"])
    )
    csv.writer(saved, delimiter=delimiter).writerows([header] * bool(header) + rows)
    saved.write(random.choice(["", "", "", "\n* Each pair was tested in both directions.\n"]))
    places = order.index("one") + 1 + has_index, order.index("other") + 1 + has_index
    is_named = bool(header) and header[-len(named) :] == named
    hides = "count" in order[: order.index("other")] and style.startswith("from") and not is_named
    return Case(graph, saved.getvalue(), places, bool(header), hides)
