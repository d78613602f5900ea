"""Reading files of format 1, which knew only DMC. They are never rewritten."""

from collections.abc import Mapping
from typing import Any

_PARAMETERS = ("q_m", "q_c")


def added_columns(header: Mapping[str, Any]) -> dict[str, str]:
    """Return the value of each column that a file is too old to have."""
    return (
        {"model": "dmc"}
        if (header["format_version"], header.get("kind")) == (1, "estimates")
        else {}
    )


def upgraded_header(header: dict[str, Any]) -> dict[str, Any]:
    if header["format_version"] > 1 or header["kind"] == "network_fits":
        return header
    settings = {"model": "dmc", **header.get("settings", {})}
    if set(_PARAMETERS) <= set(settings):  # a study's, not a job's
        settings["parameters"] = {name: settings.pop(name) for name in _PARAMETERS}
        settings["ranges"] = {name: [0.0, 1.0] for name in _PARAMETERS}
    return header | {"settings": settings}
