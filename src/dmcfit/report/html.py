"""Rendering a self-contained HTML page."""

import base64
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from dmcfit.report.layout import SYMBOL
from dmcfit.runtime.files import write_text

_PNG = "data:image/png;base64,"


def rendered(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dmcfit.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        symbols=_symbols, png_address=lambda png: _PNG + base64.b64encode(png).decode()
    )
    return environment.get_template(template).render(values)


def write_page(path: str | Path, template: str, **values: Any) -> None:
    # A file name that is not valid Unicode must not stop its report.
    write_text(path, rendered(template, **values).encode(errors="replace").decode())


def _symbols(text: str) -> Markup:
    return Markup(SYMBOL.sub(r"<i>\1</i><sub>\2</sub>", str(escape(text))))
