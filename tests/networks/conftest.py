import warnings

import pytest

from dmcfit.errors import DmcfitWarning
from dmcfit.networks.read import read_network


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Save text or bytes as a file, and read it."""
    folder = tmp_path_factory.mktemp("networks")

    def save_and_read(content, name="network.txt", **options):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(action="ignore", category=DmcfitWarning):
            return read_network(path, **options)

    return save_and_read


@pytest.fixture(scope="session")
def sketch(read):
    """Read a file and describe it as "A-B B-C D": its edges, then its isolated nodes."""

    def read_and_sketch(*arguments, **options):
        network = read(*arguments, **options)
        edges = [(network.nodes[u], network.nodes[v]) for u, v in network.edges.tolist()]
        isolated = sorted(set(network.nodes).difference(*edges))
        return " ".join([*map("-".join, edges), *isolated])

    return read_and_sketch
