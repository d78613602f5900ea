"""A refusal shows the rows, and its flags lead to the right graph."""

import re
import shlex

import pytest

from dmcfit.errors import DmcfitError

RUNS = "".join(f"X_{run}\tX\t{prey}\t0.5\n" for run in "12" for prey in "ABCDE")
RUNS += RUNS.replace("X", "Y")
DOUBTFUL = {
    "row numbers": ("0,5,7\n1,7,9\n2,9,4\n3,4,5\n4,5,9\n", "4-5 4-9 5-7 5-9 7-9"),
    "runs": (RUNS, " ".join(f"{prey}-{bait}" for prey in "ABCDE" for bait in "XY")),
    "a space, then a tab": ("A B\t1\nB C\t2\nC D\t1\n", "A-B B-C C-D"),
    "partners": ("A\tB,C\nB\tC,D\nC\tD\n", "A-B A-C B-C B-D C-D"),
    "colons": ("A: B, C\nB: C, D\n", "A-B A-C B-C B-D"),
    "a tab, then a space": ("A\tB 0.1\nB\tC 0.2\nC\tD 0.3\n", "A-B B-C C-D"),
    "nearest neighbours": ("A B C\nB C D\nC D A\n", "A-B A-C B-C B-D C-D"),
    "numbered neighbours": ("1 2 3\n2 3\n3 4\n", "1-2 1-3 2-3 3-4"),
    "padded neighbours": ("gene,p1,p2\nA,B,C\nB,C,\nC,D,\n", "A-B A-C B-C C-D"),
    "counts": ("4 4\n1 2\n2 3\n3 4\n1 3\n", "1-2 1-3 2-3 3-4"),
    "counts over weights": ("3 2\n1 2 0.5\n2 3 0.7\n", "1-2 2-3"),
    "baits by preys": ("bait,C1,D1,E1\nA1,5,0,2\nB1,0,3,4\n", "A1-C1 A1-E1 B1-D1 B1-E1"),
}


@pytest.mark.parametrize(("text", "expected"), DOUBTFUL.values(), ids=DOUBTFUL)
def test_one_of_the_flags_gives_the_graph(read, sketch, text, expected):
    with pytest.raises(DmcfitError) as refusal:
        read(text)
    message = str(refusal.value)
    found = []
    for advice in re.findall(r"(?:--[a-z-]+ [\w,-]+ ?)+", message):
        words = shlex.split(advice)
        values = [int(word) if word.isdigit() else word for word in words[1::2]]
        keys = [word[2:].replace("-", "_") for word in words[::2]]
        found.append(sketch(text, **dict(zip(keys, values, strict=True))))
    assert expected in found, message


def test_the_rows_are_shown_as_they_were_split(read):
    with pytest.raises(DmcfitError, match="line 2: 'X_1', 'X', 'B'"):
        read(RUNS)


def test_an_adjacency_list_is_not_sent_to_two_columns(read):
    with pytest.raises(DmcfitError) as refusal:
        read("A B\nA C D\nB C\nB D\n")
    assert "--columns" not in str(refusal.value)
