"""Run the smoke DAG and its calibration shards through a real one-node Slurm, which this starts and stops."""

import argparse
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from tools.check_install import FIGURES
from tools.one_node_slurm import ISOLATED, PARTITION, PROGRAMS, one_node_slurm, running, wait_until
from tools.trials import (
    ROOT,
    SMOKE,
    SMOKE_RESULTS,
    build_wheel,
    make_venv,
    require,
    require_figures,
    run,
    trial_folder,
    trial_parser,
)
from tools.write_pins import REQUIREMENTS, SLURM_REQUIREMENTS

# This Slurm has no accounting, and nobody else to disturb with frequent questions.
OPTIONS = (
    "--slurm-status-command=squeue",
    "--slurm-no-account",
    "--slurm-init-seconds-before-status-checks=2",
    "--seconds-between-status-checks=2",
)


class Job(NamedTuple):
    id: str
    state: str
    memory: str
    time: str
    rule: str


def jobs() -> list[Job]:
    lines = run("squeue", "--states=all", "--noheader", "--sort=i", "--format=%i|%T|%m|%l|%k").splitlines()
    return [Job(*line.split("|")) for line in lines]


def megabytes(memory: str) -> float:
    return float(memory[:-1]) * {"M": 1, "G": 1024}[memory[-1]]


def run_workflow(folder: Path, targets: list[str]) -> None:
    """The first job is cancelled while it waits, to see that its retry asks for more."""
    work = folder / "work"
    work.mkdir(exist_ok=True)
    command = [f"{folder}/venv/bin/zamari", "run", *targets, "--profile", "slurm", *OPTIONS]
    run("scontrol", "update", f"PartitionName={PARTITION}", "State=DOWN")
    with running(work / "snakemake.log", *command, "--configfile", SMOKE) as snakemake:
        wait_until(lambda: jobs() or snakemake.poll() is not None, "the first job")
        require(jobs(), f"nothing was submitted: see {work / 'snakemake.log'}")
        first = jobs()[0]
        run("scancel", first.id)
        run("scontrol", "update", f"PartitionName={PARTITION}", "State=UP")
        require(snakemake.wait(3600) == 0, f"the workflow failed: see {work / 'snakemake.log'}")

    others = jobs()[1:]
    require(all(job.state == "COMPLETED" for job in others), f"not every job completed: {others}")
    retry = next(job for job in others if job.rule == first.rule)
    require(megabytes(retry.memory) == 2 * megabytes(first.memory), f"{retry} did not ask for twice {first}")
    shards = sum("calibrate_shard" in job.rule for job in others)
    if "all" in targets:
        require_figures(work / SMOKE_RESULTS, *FIGURES)
    if "calibration" in targets:
        require(shards > 1, "the calibration's shards did not go through Slurm")
        require_figures(work / SMOKE_RESULTS, "calibration")
    print(f"Slurm completed {len(others)} jobs, {shards} of them calibration shards.")
    print(f"A cancelled job of {first.memory} and {first.time} came back with {retry.memory} and {retry.time}.")


def main() -> None:
    parser = trial_parser(__doc__)
    parser.add_argument("targets", nargs="*", default=["all", "calibration"])
    parser.add_argument("--isolated", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the daemons are stopped either way
    require(all(map(shutil.which, PROGRAMS)), "this needs Slurm: apt-get install slurm-wlm munge iproute2")
    require(os.geteuid() == 0, "this needs root, for slurmd and for a network namespace")
    with trial_folder(arguments.folder) as folder:
        require(" " not in str(folder), f"Slurm cannot work in {folder}: give a --folder with no space in its path")
        if arguments.isolated:
            with one_node_slurm(folder / "slurm"):
                run_workflow(folder, arguments.targets)
            return
        folder.chmod(0o755)  # munged insists
        shutil.rmtree(folder / "slurm", ignore_errors=True)
        pins = ["-r", str(REQUIREMENTS), "-r", str(SLURM_REQUIREMENTS)]
        make_venv(folder / "venv", sys.executable, *pins, build_wheel(folder / "dist"))
        again = [*ISOLATED, sys.executable, "-m", "tools.check_slurm", "--isolated", "--folder", str(folder)]
        with subprocess.Popen([*again, *arguments.targets], cwd=ROOT, start_new_session=True) as inside:
            try:
                require(inside.wait() == 0, f"the files are in {folder}")
            finally:
                inside.terminate()
                inside.wait()


if __name__ == "__main__":
    main()
