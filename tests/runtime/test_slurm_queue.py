"""What `Queue` makes of SLURM's answers."""

import math
import subprocess

import pytest

from dmcfit.runtime import slurm_queue


@pytest.fixture
def answering(monkeypatch):
    """Return a queue whose commands all print some lines, what it said, and what it asked."""

    def queue(*lines):
        def ask(*command):
            asked.append(command)
            return subprocess.CompletedProcess(command, 0, "\n".join(lines), "")

        said, asked = [], []
        monkeypatch.setattr(slurm_queue, "ask", ask)
        return slurm_queue.Queue("mine", said.append), said, asked

    return queue


@pytest.mark.parametrize(
    ("partition", "minutes"),
    [(None, 30), ("day", 1565), ("day,main", 1565), ("open", math.inf), ("absent", math.inf)],
)
def test_time_limits(answering, partition, minutes):
    queue, *_ = answering("main*|30:00", "day|1-02:05:00", "open|infinite")
    assert queue.longest_minutes(partition) == minutes


def test_a_job_that_stays_pending_shows_its_reason_once(answering, monkeypatch):
    queue, said, _ = answering("1|PENDING|QOSMaxJobsPerUserLimit", "2|RUNNING|None")
    assert queue.states() == {"1": "PENDING", "2": "RUNNING"}
    assert not said
    monkeypatch.setattr(slurm_queue, "_LONG_PENDING", -1)
    queue.states(), queue.states()
    assert said == ["Jobs are pending, and SLURM's reason is: QOSMaxJobsPerUserLimit"]


def test_a_job_that_could_never_start_is_cancelled(answering):
    queue, _, asked = answering("1|PENDING|QOSMaxWallDurationPerJobLimit")
    assert queue.states() == {"1": slurm_queue.TOO_LONG}
    assert asked[-1] == ("scancel", "1")


def test_only_refusals_that_pass_are_waited_out(answering, monkeypatch):
    queue, said, _ = answering()
    monkeypatch.setattr(slurm_queue, "_LONGEST_PAUSE", 0)
    refusals = ["Invalid account", "QOSMaxSubmitJobPerUserLimit", "Unable to contact slurm"]
    assert queue.patiently(refusals.pop) == "Invalid account"
    assert len(said) == 2
    monkeypatch.setattr(slurm_queue, "_LONGEST_OUTAGE", 0)
    assert queue.patiently(lambda: "Socket timed out") == "Socket timed out"
