"""A real Slurm of one node, from Debian's slurm-wlm and munge, with its own key, config and state.

Slurm's programs listen on every interface, so this only starts in a network namespace that has none but loopback.
"""

import os
import shutil
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tools.trials import require, run

PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "ip", "unshare")
ISOLATED = ("unshare", "--net")  # the start of a command that may call `one_node_slurm`
PARTITION = "main"
CONFIG = """\
ClusterName=zamari
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
# There is no accounting, so squeue has to remember finished jobs.
MinJobAge=7200
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs={cpus} RealMemory={memory_mb}
PartitionName={partition} Nodes=localhost Default=YES State=UP
"""


def wait_until(holds: Callable[[], object], event: str, seconds: float = 180) -> None:
    deadline = time.monotonic() + seconds
    while not holds():
        require(time.monotonic() < deadline, f"waited {seconds} s for {event}")
        time.sleep(0.5)


@contextmanager
def running(log: Path, *command: str | Path) -> Iterator[subprocess.Popen[bytes]]:
    """A process that is stopped, by its id, when the block ends."""
    with log.open("wb") as handle:
        process = subprocess.Popen(command, stdout=handle, stderr=handle, cwd=log.parent, start_new_session=True)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@contextmanager
def one_node_slurm(folder: Path) -> Iterator[None]:
    """Within the block, sbatch and the rest talk to it. `folder` must be new, with no space in its path."""
    links = run("ip", "-brief", "link", "show", "up").split()
    require(not links, f"Slurm is only started in a new network namespace: use {' '.join(ISOLATED)}")
    run("ip", "link", "set", "lo", "up")
    # Slurm's look-ups fail on a host whose only address is 127.0.0.1.
    run("ip", "address", "add", "127.0.0.2/8", "dev", "lo")
    _write_config(folder)
    os.environ.update(SLURM_CONF=str(folder / "slurm.conf"), PATH=f"{folder}/bin:{os.environ['PATH']}")
    files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
    munge = [f"--{option}={folder}/munge.{suffix}" for option, suffix in files.items()]
    with ExitStack() as stack:
        stack.enter_context(running(folder / "munged.log", "munged", "--foreground", *munge))
        wait_until((folder / "munge.socket").exists, f"munged, whose log is in {folder}")
        stack.enter_context(running(folder / "slurmctld.log", "slurmctld", "-D"))
        stack.enter_context(running(folder / "slurmd.log", "slurmd", "-D", "-N", "localhost"))
        wait_until(lambda: _ask("sinfo", "--format=%T") == "idle", f"the node, whose logs are in {folder}")
        stack.callback(_cancel_jobs)
        yield


def _write_config(folder: Path) -> None:
    folder.mkdir(mode=0o755)
    (folder / "munge.key").touch(mode=0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    memory_mb = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2**20
    config = CONFIG.format(folder=folder, cpus=len(os.sched_getaffinity(0)), memory_mb=memory_mb, partition=PARTITION)
    (folder / "slurm.conf").write_text(config)
    # Snakemake's plugin drops SLURM_CONF before it calls srun.
    srun = folder / "bin" / "srun"
    srun.parent.mkdir()
    srun.write_text(f'#!/bin/sh\nSLURM_CONF={folder}/slurm.conf exec {shutil.which("srun")} "$@"\n')
    srun.chmod(0o755)


def _ask(*command: str) -> str:
    return subprocess.run([*command, "--noheader"], capture_output=True, text=True).stdout.strip()


def _cancel_jobs() -> None:
    """Jobs would outlive the daemons."""
    if jobs := _ask("squeue", "--format=%i").split():
        subprocess.run(["scancel", *jobs])
        wait_until(lambda: not _ask("squeue"), "cancelled jobs to end")
