import sys
from pathlib import Path

import pytest

from helpers.project import Project

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("version", ["0_1", "0_2"])
def test_a_program_for_each_release_still_runs(tmp_path, version):
    program = Path(__file__).with_name(f"program_{version}.py")
    assert Project(tmp_path).run(sys.executable, program).endswith("all there\n")
