import sys
from pathlib import Path

from helpers.project import Project


def test_program_for_the_first_release_still_runs(tmp_path):
    program = Path(__file__).with_name("program.py")
    assert Project(tmp_path).run(sys.executable, program).endswith("all there\n")
