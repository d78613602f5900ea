"""environment.yml and requirements.txt stay in step with pyproject.toml."""

import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from helpers.project import REPOSITORY

PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]


def test_conda_environment_lists_the_same_dependencies():
    environment = yaml.safe_load((REPOSITORY / "environment.yml").read_text())
    assert environment["dependencies"] == [
        f"python{PROJECT['requires-python']}",
        *PROJECT["dependencies"],
        "pip",
    ]


def test_pins_satisfy_every_dependency():
    pins = list(map(Requirement, (REPOSITORY / "requirements.txt").read_text().splitlines()))
    for line in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]:
        wanted = Requirement(line)
        name = canonicalize_name(wanted.name)
        versions = [exact.version for pin in pins if pin.name == name for exact in pin.specifier]
        assert versions, f"{line} has no pin; run make pins"
        assert all(map(wanted.specifier.contains, versions)), f"{line} is pinned to {versions}"
