"""environment.yml and requirements.txt stay in step with pyproject.toml."""

import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from helpers.project import REPOSITORY

PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]


def test_conda_environment_lists_the_same_dependencies():
    environment = yaml.safe_load((REPOSITORY / "environment.yml").read_text())
    python, *packages, pip, from_pip = environment["dependencies"]
    listed = [each.replace("matplotlib-base", "matplotlib") for each in packages + from_pip[pip]]
    assert python == f"python{PROJECT['requires-python']}"
    assert sorted(listed) == sorted(PROJECT["dependencies"])
    assert environment["channels"] == ["conda-forge", "nodefaults"]


def test_pins_satisfy_every_dependency():
    pins = list(map(Requirement, (REPOSITORY / "requirements.txt").read_text().splitlines()))
    for line in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]:
        wanted = Requirement(line)
        name = canonicalize_name(wanted.name)
        versions = [exact.version for pin in pins if pin.name == name for exact in pin.specifier]
        assert versions, f"{line} has no pin; run make pins"
        assert all(map(wanted.specifier.contains, versions)), f"{line} is pinned to {versions}"
