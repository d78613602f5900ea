"""A real one-node SLURM cluster without accounting, in namespaces of its own.

Run any command against it, as root: `python tests/helpers/cluster.py snakemake --profile slurm`.
TEST_CLUSTER_CPUS sets how many jobs run at once; the default is this machine's cores.
TEST_CLUSTER_USER names another user to run the command as. If it is pytest, it uses this cluster.
"""

import contextlib
import os
import pwd
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

SEARCH_PATH = os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/sbin"])
PROGRAMS = ("slurmctld", "slurmd", "sbatch", "munged", "mungekey", "ip", "unshare", "nsenter")
UNSHARE = ("unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc")

SETTINGS = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=1000
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
KillWait=2
NodeName={host} NodeAddr=127.0.0.1 CPUs={cpus} RealMemory=64000
PartitionName=main Nodes=ALL Default=YES State=UP
PartitionName=other Nodes=ALL State=UP Hidden=YES
"""

# This shell is process 1 of the namespace. It ends when its input closes, even if our own process
# is killed, and the kernel then ends every daemon and job.
BOOT = """\
set -e
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # getaddrinfo finds nothing while 127.0.0.1 is the only address
mount --bind etc /etc/slurm  # Snakemake's jobs call srun without SLURM_CONF
mungekey --create --keyfile "$PWD/munge.key"
munged --force --socket "$PWD/munge.socket" --key-file "$PWD/munge.key" \
    --pid-file "$PWD/munge.pid" --seed-file "$PWD/munge.seed" --log-file "$PWD/munge.log"
slurmctld -D &
until scontrol ping; do sleep 0.1; done
slurmd -D &
until [ "$(sinfo --noheader --partition main --format %t)" = idle ]; do sleep 0.1; done
touch ready
cat
"""


def obstacle():
    """Return why no cluster can start here, or None."""
    if absent := [name for name in PROGRAMS if not shutil.which(name, path=SEARCH_PATH)]:
        return f"{', '.join(absent)} not found (Debian: slurm-wlm, munge, iproute2)"
    if not Path("/etc/slurm").is_dir():
        return "this SLURM does not keep its settings in /etc/slurm"
    return namespace_obstacle()


def namespace_obstacle():
    if not shutil.which("unshare") or os.geteuid() != 0:
        return "private namespaces need root and unshare"
    trial = subprocess.run([*UNSHARE, "true"], capture_output=True, text=True)
    return f"no private namespaces: {trial.stderr.strip()}" if trial.returncode else None


def wait_until(condition, what, seconds=180):
    """Return the first true value of `condition()`. The limit only turns a hang into a failure."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.1)
    return value


@dataclass(frozen=True)
class Cluster:
    prefix: tuple[str, ...]  # put before a command, it lets the command reach the cluster

    def ask(self, *command):
        return subprocess.check_output([*self.prefix, *command], text=True)

    def jobs(self, folder, fields):
        """Return squeue's fields for each job submitted from a folder, oldest first."""
        options = ["--all", "--noheader", "--array", "--sort=i", "--states=all", f"-o{fields}|%Z"]
        lines = [line.split("|") for line in self.ask("squeue", *options).splitlines()]
        return [line for line, origin in lines if origin == str(folder)]


@contextlib.contextmanager
def running_cluster(cpus):
    # A socket's path must be short, which pytest's folders are not.
    with tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp") as name:
        folder = Path(name)
        folder.chmod(0o755)  # other users read its settings
        settings, log = folder / "etc/slurm.conf", folder / "daemons.log"
        settings.parent.mkdir()
        host = socket.gethostname().partition(".")[0]
        settings.write_text(SETTINGS.format(host=host, folder=folder, cpus=cpus))
        with (
            log.open("w") as output,
            subprocess.Popen(
                [*UNSHARE, "sh", "-c", BOOT],
                cwd=folder,
                env={"PATH": SEARCH_PATH},
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,  # Ctrl-C is for the client, which must cancel its jobs
            ) as boot,
        ):
            try:
                ready = (folder / "ready").exists
                with contextlib.suppress(TimeoutError):
                    wait_until(lambda: ready() or boot.poll() is not None, "SLURM", seconds=60)
                if not ready():
                    raise RuntimeError(f"SLURM did not start:\n{log.read_text()}")
                enter = ("nsenter", "--net", f"--target={boot.pid}")
                yield Cluster((*enter, "env", f"SLURM_CONF={settings}", "IN_TEST_CLUSTER=1"))
            finally:
                boot.kill()


def main(command):
    if reason := obstacle() if command else __doc__:
        return reason
    cpus = int(os.environ.get("TEST_CLUSTER_CPUS", os.cpu_count()))
    if user := os.environ.get("TEST_CLUSTER_USER"):
        group = pwd.getpwnam(user).pw_gid
        command = ["setpriv", f"--reuid={user}", f"--regid={group}", "--clear-groups", *command]
    with running_cluster(cpus) as cluster, subprocess.Popen([*cluster.prefix, *command]) as client:
        while True:
            with contextlib.suppress(KeyboardInterrupt):  # the client has it too
                return client.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
