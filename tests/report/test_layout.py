import re
import shutil
import subprocess

import pandas as pd
import pytest

from dmcfit.report.layout import Cell, Layout, latex, markdown
from dmcfit.report.study_layouts import measure_layouts, value_label
from dmcfit.report.tables import write_readable_forms
from dmcfit.study.excerpts import StudyResults


@pytest.fixture
def layout(hostile):
    row = [Cell(hostile), Cell(hostile, hostile)]
    return Layout(hostile, hostile, [hostile], [(hostile, hostile)], [row])


def test_markdown_keeps_its_shape_around_hostile_text(layout):
    text = markdown(layout)
    unescaped = re.sub(r"\\.", "", text)
    assert [line.count("|") for line in unescaped.splitlines() if "|" in line] == [3, 3, 3]
    assert not set("<>[]$`") & set(unescaped)


def test_latex_holds_no_command_from_the_text(layout):
    text = latex(layout)
    assert text.isascii()
    assert r"\input" not in text
    assert r"\nosuch" not in text


def test_csv_gives_hostile_text_back(tmp_path, layout, hostile):
    write_readable_forms(tmp_path / "table", pd.DataFrame({"name": [hostile]}), [layout])
    assert pd.read_csv(tmp_path / "table.csv")["name"].tolist() == [hostile]


def test_a_long_latex_table_continues_without_losing_rows():
    rows = [[Cell(f"row{index}x"), Cell("1")] for index in range(120)]
    text = latex(Layout("Title", "Caption", ["Name"], [("", "Value")], rows))
    assert text.count(r"\begin{table}") == 3
    assert re.findall(r"row(\d+)x", text) == [str(index) for index in range(120)]


def test_many_sizes_are_split_over_tables(run_study):
    folder = run_study(sizes=[3, 4, 5, 6], q_m=0.5, q_c=0.5, algorithms="true_history")
    layouts = measure_layouts(
        "rmse", StudyResults(folder).table("rmse"), StudyResults(folder).design
    )
    groups = [[name for name, _ in layout.groups] for layout in layouts]
    assert groups == [["3 nodes", "4 nodes", "5 nodes"], ["6 nodes"]]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_without_packages(tmp_path, layout, run_study):
    folder = run_study(sizes=5, q_m=0.5, q_c=0.5, algorithms="true_history")
    tables = latex(layout) + "".join(path.read_text() for path in folder.glob("tables/*.tex"))
    source = rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}"
    (tmp_path / "tables.tex").write_text(source)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "tables.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


@pytest.mark.parametrize(
    ("q", "label"), [(1 / 11, "1/11"), (0.25, "0.25"), (0.0, "0"), (0.12345, "0.12345")]
)
def test_true_values_are_written_as_in_a_config(q, label):
    assert value_label(q) == label
