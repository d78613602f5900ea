"""Results as a notebook shows them."""

import dataclasses
import io
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import dmcfit

pytestmark = pytest.mark.slow

ODD = r"<b>&$\odd$"  # as markup it would be bold, and as mathematics an error


def rewired(n, rng, *, p, fixed):
    return nx.watts_strogatz_graph(n, 2, p, seed=rng)


MODEL = dmcfit.Model(f"model {ODD}", rewired, {"p": (0, 1), "fixed": (0, 1)})
SETTINGS = {"parameters": {"fixed": 0.5}, "effort": 0.02, "executor": dmcfit.Local(cores=1)}


@pytest.fixture(scope="module")
def graph():
    return dmcfit.simulate(20, model=MODEL, parameters={"p": 0.3, "fixed": 0.5}, seed=1)


@pytest.fixture(scope="module")
def results(graph, short_checks):
    alone = dmcfit.compare(graph, [MODEL], **SETTINGS)
    failed = dataclasses.replace(alone.checks[MODEL.name], outcome="does not fit", fits=False)
    comparison = dataclasses.replace(
        alone, probabilities={MODEL.name: 0.75, "dmr": 0.25}, checks=alone.checks | {"dmr": failed}
    )
    return {
        "fit": comparison.fitted[MODEL.name],
        "fit without draws": own_fit(graph, 0.25, (-0.125, 0.625)),
        "check": comparison.checks[MODEL.name],
        "comparison": comparison,
    }


def own_fit(graph, value, interval):
    estimate = dmcfit.Estimate({"p": value}, {"p": interval}, notes=(f"Note {ODD}",))
    return dmcfit.fit(graph, lambda graph, rng: estimate, model=MODEL)


def shown(result):
    """Return the text of each row's cells, and all the text. Unescaped markup would not parse."""
    page = ElementTree.fromstring(result._repr_html_().replace("<br>", "<br/>"))
    assert "mathjax_ignore" in page.get("class")
    rows = [[cell.text for cell in row] for row in page.findall("table/tbody/tr")]
    return rows, "".join(page.itertext())


def test_a_fit_shows_its_estimates_notes_and_warnings_as_text(results):
    fit = dataclasses.replace(results["fit without draws"], warnings=(f"Doubt {ODD}",))
    rows, text = shown(fit)
    assert rows == [["p", None, "0.250", "−0.125", "0.625"], ["fixed", None, "–", "–", "–"]]
    for words in [MODEL.name, "20 nodes and 20 edges", f"Note {ODD}", f"Warning. Doubt {ODD}"]:
        assert words in text
    assert repr(fit).startswith("Fit(model=")


def test_an_unfinished_fit_says_so_although_it_has_no_warning(results):
    fit = results["fit without draws"]
    assert "did not converge" not in shown(fit)[1]
    assert "did not converge" in shown(dataclasses.replace(fit, converged=False))[1]


def test_a_check_shows_its_verdict_and_every_statistic(results):
    rows, text = shown(check := results["check"])
    assert (len(rows), rows[0][:2]) == (len(check.statistics), ["Edges", "20"])
    assert check.verdict in text


def test_a_comparison_shows_its_verdict_models_and_their_warnings(results):
    doubted = dataclasses.replace(results["fit"], warnings=("Doubt.",))
    comparison = dataclasses.replace(results["comparison"], fitted={MODEL.name: doubted})
    rows, text = shown(comparison)
    assert [row[:3] for row in rows] == [
        [MODEL.name, "not rejected", "75%"],
        ["DMR", "does not fit", "25%"],
    ]
    assert comparison.verdict in text
    assert f"For {MODEL.name}: Doubt." in text


def test_a_checks_frame_has_a_row_for_each_statistic(results):
    frame, statistics = results["check"].to_frame(), results["check"].statistics
    assert list(frame) == ["observed", "median", "low", "high", "p_value", "fits", "ratio"]
    assert list(frame.index) == list(statistics)
    assert frame.loc["leaves"].tolist() == [*statistics["leaves"], statistics["leaves"].ratio]


@pytest.mark.parametrize("name", ["fit", "fit without draws", "check", "comparison"])
def test_a_plot_shows_itself_and_leaves_matplotlib_as_it_was(results, name):
    with matplotlib.rc_context({"font.size": 20}):
        before = matplotlib.rcParams.copy()
        figure = results[name].plot()
        picture, size = figure._repr_png_()
        assert dict.items(matplotlib.rcParams) == dict.items(before)
    assert isinstance(figure, Figure)
    assert figure.canvas.manager is None  # or pyplot would show it a second time
    pixels = imread(io.BytesIO(picture))
    assert pixels.shape[1] == 2 * size["width"]
    assert pixels.min() < 0.5


def test_a_fit_plots_the_draws_of_its_free_parameters(results):
    (axes,) = results["fit"].plot().axes
    assert axes.patches[0].get_data().values.sum() == len(results["fit"].draws)


def test_a_fit_without_draws_plots_estimates_and_whole_intervals(results):
    known, missing = results["fit without draws"].plot().axes
    assert [list(line.get_xdata()) for line in known.lines] == [[-0.125, 0.625], [0.25]]
    assert known.get_xlim() == (-0.125, 1)
    assert [text.get_text() for text in missing.texts] == ["No estimate"]


def test_a_comparison_plots_each_probability_with_its_check(results):
    (axes,) = results["comparison"].plot().axes
    assert [bar.get_width() for bar in axes.patches] == [0.75, 0.25]
    assert [text.get_text() for text in axes.texts] == ["75%, not rejected", "25%, does not fit"]


def test_results_import_nothing_to_show_themselves_until_they_are_shown():
    heavy = {"matplotlib", "jinja2", "pandas", "arviz", "dmcfit.report"}
    code = f"import sys, dmcfit; dmcfit.Fit; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
