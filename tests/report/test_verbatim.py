"""Names from the data stay text, where a label would be set as mathematics."""

import pytest

from dmcfit.report.latex import latex
from dmcfit.report.layout import Layout, verbatim
from dmcfit.report.markdown import markdown


@pytest.mark.parametrize("written", [markdown, lambda layout: latex([layout], "groups")])
def test_a_name_between_dollar_signs_stays_text(written):
    layout = Layout.of(
        "Groups", "", ["Parameter", "Group"], ["Mean"], [["$m$", verbatim("10$-20$"), "1"]]
    )
    text = written(layout)
    assert "$m$" in text
    assert r"10\$-" in text
