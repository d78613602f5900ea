import os
import shutil

import pytest

from dmcfit.cli.init import init
from workflow.cluster import Cluster, namespace_obstacle, obstacle, running_cluster
from workflow.project import Project

AWKWARD_NAME = "my $folder (1)"


def skip_if(reason):
    if reason:
        stop = pytest.fail if os.environ.get("DMCFIT_TEST_EVERYTHING") else pytest.skip
        stop(reason)


def new_project(parent):
    project = Project(parent / AWKWARD_NAME)
    init(project.folder)
    project.configure()
    return project


@pytest.fixture(scope="module")
def cluster():
    if os.environ.get("IN_TEST_CLUSTER"):
        yield Cluster(prefix=())
        return
    skip_if(obstacle())
    with running_cluster(cpus=4) as running:
        yield running


@pytest.fixture
def namespaces():
    skip_if(namespace_obstacle())


@pytest.fixture
def project(tmp_path):
    """A workflow folder in which nothing has run."""
    return new_project(tmp_path)


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """An undisturbed local run, for reading only."""
    project = new_project(tmp_path_factory.mktemp("reference"))
    project.run("snakemake", "tables")
    return project


@pytest.fixture
def finished(reference, tmp_path):
    """A copy of the reference run."""
    return Project(shutil.copytree(reference.folder, tmp_path / AWKWARD_NAME, symlinks=True))
