"""Invented rows in the layouts of well-known collections of dated networks."""

import pytest

from dmcfit.errors import DmcfitError

RATINGS = [(1, 1, 5, 100), (1, 2, 3, 200), (2, 1, 4, 300), (2, 3, 1, 400), (3, 7, 2, 500)]


def lines(template):
    return "".join(template.format(*row) + "\n" for row in RATINGS)


@pytest.mark.parametrize("template", ["{}::{}::{}::{}", "{}\t{}\t{}\t{}"])
def test_ratings_without_a_header_may_be_two_mode(answers, template):
    two_mode, one_mode = answers(lines(template), time=4, columns="1,2")
    assert two_mode.startswith("source:1-target:1 source:1-target:2")
    assert one_mode == "1-2 2-3 3-7"


def test_people_who_rate_one_another_are_of_one_kind(sketch):
    text = "1,2,4,10.5\n2,1,2,11.5\n3,1,10,12.5\n2,3,-1,13.5\n"
    assert sketch(text, time=4, directed=True) == "1>2 2>1 2>3 3>1"


def test_jodie_heads_all_features_with_one_cell(read):
    header = "user_id,item_id,timestamp,state_label,comma_separated_list_of_features\n"
    graph = read(header + lines("{0},{1},{3}.0,0,0.1,0,0.{2},1"), time="timestamp", two_mode=True)
    assert graph.sides.tolist() == [1, 1, 1, 1, 0, 0, 0]
    assert len(graph.edges) == len(RATINGS)


def test_the_labels_of_dyglib_drop_no_row(sketch):
    text = ",u,i,ts,label,idx\n0,1,3,0.0,0.0,1\n1,2,3,5.0,1.0,2\n2,1,4,9.0,0.0,3\n"
    assert sketch(text, time="ts") == "1-3 1-4 2-3"


def test_opencitations_has_dates_of_any_precision(read):
    text = (
        "oci,citing,cited,creation,timespan,journal_sc,author_sc\n"
        "2-1,10.1/b,10.1/a,2010,P1Y,no,yes\n"
        "3-1,10.1/c,10.1/a,2011-05,P2Y,yes,no\n"
        "4-2,10.1/d,10.1/b,2012-05-17,P2Y,no,no\n"
    )
    graph = read(text, time="creation", directed=True)
    days = graph.times.astype("datetime64[D]").astype(str).tolist()
    assert days == ["2010-01-01", "2011-05-01", "2012-05-17"]
    assert "coarser than the others in 2 rows" in graph.reading.warnings()[0]


PAJEK = '*Vertices 3\n1 "a" [0-*]\n2 "b"\n3 "c" [3-*]\n*Edges\n1 2 1 [1-2, 5-*]\n2 3 [4]\n'
GEXF = """<gexf><graph><nodes><node id="a" start="0"/><node id="b"/><node id="c" start="3"/></nodes>
<edges><edge source="a" target="b" intervals="&lt;[1, 2]; [5, Infinity]&gt;"/>
<edge source="b" target="c" start="4" end="4"/></edges></graph></gexf>"""


@pytest.mark.parametrize("text", [PAJEK, GEXF], ids=["pajek", "gexf"])
def test_a_link_ends_with_its_spell(read, text):
    graph = read(text, time="start")
    assert graph.events.time.tolist() == [1, 2, 4, 4, 5]
    assert graph.events.ends.tolist() == [False, True, False, True, False]
    assert graph.arrivals.tolist() == [0, 1, 3]
    assert read(text, time="start", directed=True).events.ends.sum() == 4


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("rating,movieId,time,userId\n5,m,1,a\n3,n,2,a\n4,m,3,b\n", "a>m a>n b>m"),
        ("references,time,id,note\n,1,0,x\n0,2,1,x\n0;1,3,2,x\n", "1>0 2>0 2>1"),
        ("user,friend,item,time\na,b,m,1\nb,c,m,2\nc,a,n,3\n", "a>b b>c c>a"),
    ],
)
def test_the_user_or_the_paper_is_the_source_in_any_column(sketch, text, expected):
    assert sketch(text, time="time", directed=True) == expected


@pytest.mark.parametrize("time", [None, "time"])
def test_an_increment_must_be_a_number(read, time):
    with pytest.raises(DmcfitError, match=r"line 3: the increment '\(1\)' is no number"):
        read("from,to,increment,time\na,b,1,1\na,b,(1),2\n", time=time)
