"""Cells that list several nodes: the receivers of mail, and the references of papers."""

import numpy as np
import pandas as pd
import pytest

from dmcfit.errors import DmcfitError
from dmcfit.networks.addresses import people_in
from dmcfit.networks.read import read_network

DATED = {"time": "year", "directed": True}
CITATIONS = "2>1 3>1 3>2 4>1 4>2 4>3"


def rows_of(graph):
    return [(graph.nodes[u], graph.nodes[v], time) for u, v, time in graph.events.to_numpy()]


@pytest.mark.parametrize(
    "cell",
    [
        "a@x.org,o'b@x.org",
        "A@X.org; O'B@x.org;",
        "a@x.org o'b@x.org",
        "a@x.org, \n\to'b@x.org",
        '"Xu, Ann" <a@x.org>, "o@old.org" <o\'b@x.org>',
        "Xu, Ann <a@x.org>; O'B, Bo <o'b@x.org>",
        "a@x.org, Bo <o'b@x.org>",
        "a@x.org (Ann), 'o'b@x.org'",
        "Team: a@x.org, o'b@x.org;",
    ],
)
def test_a_header_gives_its_addresses(cell):
    assert people_in(cell) == ["a@x.org", "o'b@x.org"]


def test_a_receiver_without_an_address_keeps_its_name():
    assert people_in("Xu, Ann; b@x.org") == ["Xu, Ann", "b@x.org"]
    assert people_in("undisclosed-recipients:;") == []


MAIL = """day,from,to,cc
3,Ann <A@x.org>,b@x.org; c@x.org,B@x.org; d@x.org
2,b@x.org,,a@x.org
1,e@x.org,,
"""


def test_each_receiver_of_a_message_gets_one_row(read):
    graph = read(MAIL, time="day", directed=True)
    to_all = [("a@x.org", f"{name}@x.org", 3) for name in "bcd"]
    assert rows_of(graph) == [("b@x.org", "a@x.org", 2), *to_all]
    assert graph.arrivals[graph.nodes.index("e@x.org")] == 1


def test_joined_logs_give_no_link_between_their_headings(sketch):
    assert sketch(MAIL + MAIL, time="day") == sketch(MAIL, time="day")


def test_named_columns_leave_out_the_copies(sketch):
    found = sketch(MAIL, time="day", directed=True, columns="from,to")
    assert found == "a@x.org>b@x.org a@x.org>c@x.org e@x.org"


@pytest.mark.parametrize("copies", [("0", "1", "0"), ("US", "DE", "US"), ("0", "2", "0")])
def test_a_column_cc_of_other_data_gives_no_links(sketch, copies):
    text = "from,to,cc\n1,2,{}\n2,3,{}\n3,4,{}\n".format(*copies)
    assert sketch(text) == "1-2 2-3 3-4"


def test_a_mailbox_gives_each_message_once(read):
    message = (
        "From 1@xxx Mon Mar 05 10:00:00 +0000 2001\r\nMessage-ID: <{0}>\r\nFROM: Zoë <z@x.org>\r\n"
        "To: a@x.org,\r\n b@x.org\r\nDate: Mon, 5 Mar 2001 0{0}:00:00 -0100\r\n\r\n"
        "From here on, this is text.\r\nTo: c@x.org\r\n\r\n"
    )
    text = "".join(map(message.format, [2, 1, 2])).replace("2001 01", "01 01")
    graph = read(text.encode("latin-1"), time="date", directed=True)
    assert graph.nodes == ["a@x.org", "b@x.org", "z@x.org"]
    assert graph.events.time.dt.hour.tolist() == [2, 2, 3, 3]


BODY = 'Dear all;\n\n# a "long" text;\nover many lines; far more than the csv module takes\n' * 2000


def test_the_text_of_a_message_hides_no_delimiter(sketch):
    rows = [("a@x.org", "b@x.org", 1, BODY), ("b@x.org", "c@x.org", 2, "Yes")]
    text = pd.DataFrame(rows, columns=["from", "to", "year", "body"]).to_csv(index=False)
    assert sketch(text, **DATED) == "a@x.org>b@x.org b@x.org>c@x.org"


def test_a_column_may_hold_whole_messages(read):
    message = (
        "Date: 5 Mar 2001 10:00 -0700\nFrom: {}@x.org\nTo: z@x.org,\n\ty@x.org\n\nTo: no@x.org"
    )
    rows = [(f"sent/{at}", message.format(sender)) for at, sender in enumerate("aba")]
    text = pd.DataFrame(rows, columns=["file", "message"]).to_csv(index=False)
    graph = read(text, time="Date", directed=True)
    assert graph.nodes == ["a@x.org", "b@x.org", "y@x.org", "z@x.org"]
    assert len(graph.events) == 4


@pytest.mark.parametrize(
    "spell",
    [";".join, "|".join, ", ".join, " ".join, str, lambda names: f"c({', '.join(names)})"],
)
def test_references_are_split(sketch, spell):
    lists = {paper: spell([str(cited) for cited in range(1, paper)]) for paper in range(1, 5)}
    rows = [(paper, 2000 + paper, cited) for paper, cited in lists.items()]
    text = pd.DataFrame(rows, columns=["id", "year", "references"]).to_csv(index=False)
    assert sketch(text, **DATED) == CITATIONS


@pytest.mark.parametrize("kind", [list, np.array])
def test_a_frame_or_a_parquet_file_may_hold_lists(sketch, kind):
    cited = [kind(list(range(1, paper))) for paper in range(1, 5)]
    frame = pd.DataFrame({"citing": range(1, 5), "cited": cited, "year": range(4)})
    assert len(read_network(frame, **DATED).edges) == 6
    frame.loc[0, "cited"] = None
    assert sketch(frame.to_parquet(), **DATED) == CITATIONS


def test_references_from_outside_are_split(sketch):
    text = "id,references,year\np,a|b,1\nq,c|d|e,2\nr,f,3\n"
    assert sketch(text, columns="1,2", **DATED) == "p>a p>b q>c q>d q>e r>f"


@pytest.mark.parametrize(
    "names",
    [
        ("Xu, Ann", "Xu, Bo", "Li, Ann", "Li, Bo"),
        ("Rocky", "Rocky 2", "Alien 3", "Alien Nation", "Top Gun"),
        ("sp|P1|A", "sp|P2|B", "sp|P3|C", "sp|P4|D"),
        ("1,002", "2,003", "3,001", "4"),
    ],
)
def test_names_that_hold_a_separator_stay_whole(read, names):
    rows = [f'{1 + at % 3}\t"{name}"\t{at}\n' for at, name in enumerate(names)]
    graph = read("source\ttarget\tyear\n" + "".join(rows), **DATED)
    assert set(graph.nodes) == {"1", "2", "3", *names}


def test_lists_in_a_snapshot_need_the_flag(answers):
    text = "source\ttarget\nA\tB|C\nB\tC|D\nC\tD\n"
    assert answers(text) == ["A-B A-C B-C B-D C-D", "A-B|C B-C|D C-D"]
    assert answers(text, columns="1,2") == answers(text)


def test_the_flag_is_refused_where_cells_hold_no_lists(read):
    with pytest.raises(DmcfitError, match="--list-separator does not apply to Pajek"):
        read("*Vertices 2\n*Edges\n1 2\n", list_separator=";")
