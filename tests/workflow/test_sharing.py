"""A folder that is someone else's, and workers whose command was ended."""

import os
import signal
import sys

import psutil
import pytest

from helpers.cluster import wait_until

pytestmark = [pytest.mark.xdist_group("sharing"), pytest.mark.slow]

# Root without its privileges over files is like any member of the group root.
AS_A_MEMBER = ("setpriv", "--bounding-set=-fowner,-dac_override,-chown")
SLOW_MODEL = """\
import os, pathlib, time, dmcfit

def grow(n, rng, *, p):
    if os.environ.setdefault("FIRST", str(os.getpid())) != str(os.getpid()):
        pathlib.Path("started").touch()
        time.sleep(300)
    time.sleep(0.02)
    return [(node, rng.integers(node)) for node in range(1, n) if node == 1 or rng.random() < p]

model = dmcfit.Model("slow", grow, {"p": (0, 1)})
"""


def give_away(folder, mode):
    for path in [folder, *folder.rglob("*")]:
        os.chown(path, 4242, 0, follow_symlinks=False)
        if not path.is_symlink():
            path.chmod(mode | 0o111 * path.is_dir())


def test_another_member_of_the_group_extends_a_study(namespaces, finished):
    give_away(finished.folder, 0o664)
    assert "Nothing to be done" in finished.run(*AS_A_MEMBER, "snakemake", "tables")
    finished.configure(q_m=[0.2, 0.5, 0.8, 0.9])
    finished.run(*AS_A_MEMBER, "snakemake", "tables")
    assert sorted(set(finished.rows()["q_m"])) == [0.2, 0.5, 0.8, 0.9]


@pytest.mark.parametrize("part", [".", "results"])
def test_read_only_folder_gets_a_message(namespaces, project, part):
    (project.folder / "results").mkdir()
    give_away(project.folder / part, 0o644)
    output = project.run(*AS_A_MEMBER, "snakemake", "tables", fails=True)
    assert f"Error: cannot write in {project.folder / part}." in output
    assert "Traceback" not in output


def assert_nothing_outlives(process, how):
    workers = psutil.Process(process.pid).children(recursive=True)
    assert workers
    process.send_signal(how)

    def has_ended(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(has_ended, workers)), "the workers to end", seconds=60)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_no_job_outlives_a_local_study(project, how):
    held = project.hold(0.2)
    with project.start("snakemake", "tables") as snakemake:
        held()
        assert_nothing_outlives(snakemake, how)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_a_fit(project, how):
    (project.folder / "slow.py").write_text(SLOW_MODEL)
    (project.folder / "net.tsv").write_text("a\tb\nb\tc\nc\td\nb\te\n")
    options = ("--model", "slow.py:model", "--cores", "2")
    with project.start(sys.executable, "-m", "dmcfit", "fit", "net.tsv", *options) as fit:
        wait_until((project.folder / "started").exists, "a worker")
        assert_nothing_outlives(fit, how)
