"""What the checks of installs, environments and Slurm share: a folder to work in, venvs, and commands."""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SMOKE = ROOT / "config" / "smoke.yaml"
SMOKE_RESULTS = Path("results", "runs", "smoke")
UV = (sys.executable, "-m", "uv", "--quiet")


def trial_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--folder", type=Path, help="Work here, and keep it. By default, in a temporary folder.")
    return parser


@contextmanager
def trial_folder(given: Path | None) -> Iterator[Path]:
    """A temporary folder is kept if the trial fails, for its logs."""
    folder = given.absolute() if given else Path(tempfile.mkdtemp(prefix="zamari-"))
    folder.mkdir(parents=True, exist_ok=True)
    os.environ.pop("PYTHONPATH", None)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every job would compile its venv's packages again
    os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(folder / "compiled"))
    try:
        yield folder
    except subprocess.CalledProcessError as error:
        output = (error.stdout or "") + (error.stderr or "")
        sys.exit(f"{output}\nFailed: {shlex.join(map(str, error.cmd))}\nIts files are in {folder}")
    if not given:
        shutil.rmtree(folder)


def run(*command: str | Path, **options: Any) -> str:
    """Its standard output. The rest is only shown if it fails."""
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def require(holds: object, fault: str) -> None:
    if not holds:
        sys.exit(f"Failed: {fault}")


def require_figures(results: Path, *names: str) -> None:
    for file in (results / "figures" / f"{name}.pdf" for name in names):
        require(file.is_file() and file.read_bytes().startswith(b"%PDF"), f"{file} was not made")


def make_venv(folder: Path, python: str, *install: str | Path) -> Path:
    """A fresh venv with exactly these packages, which must need no others. Returns its bin folder."""
    run(*UV, "venv", "--clear", "--no-project", "--python", python, folder)
    run(*UV, "pip", "install", "--python", folder, "--no-deps", *install)
    run(*UV, "pip", "check", "--python", folder)
    return folder / "bin"


def build_wheel(folder: Path) -> Path:
    """By way of the sdist, so that a file missing from either shows."""
    run(*UV, "build", "--clear", "--no-build-isolation", "--python", sys.executable, "--out-dir", folder, ROOT)
    return next(folder.glob("*.whl"))
