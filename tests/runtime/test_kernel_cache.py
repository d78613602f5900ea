"""Many jobs share one compilation, and no state of the cache stops a job."""

import contextlib
import os
import shutil
import sys
from pathlib import Path

import pytest

import dmcfit
from dmcfit.runtime.jit import _KNOWS_NUMBA
from helpers.project import output_of, started

pytestmark = pytest.mark.slow

KERNEL = """\
from dmcfit.runtime.jit import kernel
from dmcfit.toy_constants import FACTOR

@kernel
def double(number):
    return FACTOR * number
"""
JOB = """\
import os, numba
numba.__version__ = os.environ.get("PRETENDED_NUMBA", numba.__version__)
from dmcfit.toy_constants import FACTOR
from dmcfit.toy_kernel import double
assert double(21) == FACTOR * 21
print("loaded" if double.stats.cache_hits else "compiled", end="")
"""


@pytest.fixture
def run_jobs(tmp_path):
    install = tmp_path / "install"
    shutil.copytree(Path(dmcfit.__file__).parent, install / "dmcfit")
    (install / "dmcfit/toy_kernel.py").write_text(KERNEL)
    (install / "dmcfit/toy_constants.py").write_text("FACTOR = 2")
    (tmp_path / "tmp").mkdir()
    folders = {"NUMBA_CACHE_DIR": "chosen", "XDG_CACHE_HOME": "home", "TMPDIR": "tmp"}
    environment = os.environ | {name: str(tmp_path / folder) for name, folder in folders.items()}

    def run(count=1, **variables):
        options = {"cwd": install, "env": environment | variables}
        with contextlib.ExitStack() as stack:
            command = [sys.executable, "-B", "-c", JOB]
            jobs = [stack.enter_context(started(command, **options)) for _ in range(count)]
            return sorted(map(output_of, jobs))

    return run


our_cache = pytest.mark.skipif(not _KNOWS_NUMBA, reason="this numba uses its own cache")


def test_unknown_numba_uses_its_own_cache_and_misses_no_edit(run_jobs, tmp_path):
    installed = set((tmp_path / "install").rglob("*"))
    outcomes = run_jobs(PRETENDED_NUMBA="9.9.0") + run_jobs(PRETENDED_NUMBA="9.9.0")
    (tmp_path / "install/dmcfit/toy_constants.py").write_text("FACTOR = 3")
    assert outcomes + run_jobs(PRETENDED_NUMBA="9.9.0") == ["compiled", "loaded", "compiled"]
    assert len(list((tmp_path / "chosen").rglob("*.nbi"))) == 2
    assert set((tmp_path / "install").rglob("*")) == installed


def test_kernels_are_compiled_even_where_the_users_are_not(run_jobs):
    assert run_jobs(NUMBA_DISABLE_JIT="1") == ["compiled"]


@our_cache
def test_concurrent_jobs_compile_once_and_leave_the_install_alone(run_jobs, tmp_path):
    installed = set((tmp_path / "install").rglob("*"))
    assert run_jobs(3) == ["compiled", "loaded", "loaded"]
    assert set((tmp_path / "install").rglob("*")) == installed


@our_cache
def test_each_cpu_has_its_own_folder(run_jobs, tmp_path):
    other = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    assert run_jobs() + run_jobs(**other) + run_jobs() == ["compiled", "compiled", "loaded"]
    assert len({path.parent for path in (tmp_path / "chosen").rglob("double-*")}) == 2


@our_cache
def test_a_constant_in_another_file_counts_and_a_comment_does_not(run_jobs, tmp_path):
    outcomes = run_jobs()
    for text in ("FACTOR = 3", "FACTOR = 3  # a remark"):
        (tmp_path / "install/dmcfit/toy_constants.py").write_text(text)
        outcomes += run_jobs()
    assert outcomes == ["compiled", "compiled", "loaded"]


def test_unwritable_caches_give_way_to_the_temporary_folder(run_jobs, tmp_path):
    for blocked in ("chosen", "home"):
        (tmp_path / blocked).touch()  # not even root can write below a file
    assert run_jobs() + run_jobs() == ["compiled", "loaded"]


def test_job_runs_without_any_cache(run_jobs, tmp_path):
    for blocked in ("chosen", "home", f"tmp/dmcfit-{os.getuid()}"):
        (tmp_path / blocked).touch()
    assert run_jobs() == ["compiled"]


@our_cache
def test_damaged_cache_is_replaced(run_jobs, tmp_path):
    run_jobs()
    for path in (tmp_path / "chosen").rglob("double-*"):
        path.write_bytes(path.read_bytes()[:20])
    assert run_jobs() + run_jobs() == ["compiled", "loaded"]
