"""The pages' examples give the output that they show."""

import doctest
import re
from pathlib import Path

import pytest

import dmcfit

DOCS = Path(__file__).parents[1] / "docs"
PAGES_WITH_EXAMPLES = ["api.md"]


@pytest.mark.filterwarnings("error::dmcfit.DmcfitWarning")
@pytest.mark.parametrize("page", PAGES_WITH_EXAMPLES)
def test_examples_give_the_output_shown(page, tmp_path, monkeypatch):
    """A page's examples share their names, and run in an empty folder."""
    monkeypatch.chdir(tmp_path)
    # A blank line for each fence, which doctest would take for output.
    text = re.sub(r"(?m)^ *```.*$", "", (DOCS / page).read_text(encoding="utf-8"))
    examples = doctest.DocTestParser().get_doctest(text, {"__name__": "page"}, page, page, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(examples, out=(report := []).append)
    assert attempted
    assert not failed, "".join(report)


def test_the_api_page_names_every_public_name():
    named = re.findall(r"`(\w+)`", (DOCS / "api.md").read_text(encoding="utf-8"))
    assert set(dmcfit.__all__) <= set(named)
