"""From pyproject.toml to requirements.txt, envs/*.yaml and the Slurm plugin's pins.

Versions already pinned are kept where they still fit. Arguments go to `uv pip compile`: `--upgrade`
moves every version, `--upgrade-package jax` one.
"""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
REQUIREMENTS = ROOT / "requirements.txt"
# Not in every .venv, since the plugin queries Slurm whenever Snakemake starts.
SLURM_REQUIREMENTS = ROOT / "profiles" / "slurm" / "requirements.txt"
HEADER = "# Written by `make pins` from pyproject.toml: edit that, not this.\n"
OLDEST_PYTHON = "3.11"
CONDA_PYTHON, CONDA_PIP = "3.11.7", "24.0"


def env_names() -> list[str]:
    groups = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["dependency-groups"]
    return [name for name in groups if name != "dev"]


def resolve(*arguments: str | Path) -> list[str]:
    """Exact requirements. Without the header and notes, they say nothing of this machine or its index."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "--no-header", "--no-annotate", *arguments]
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()


def conda_file(pins: list[str]) -> str:
    lines = ["channels:", "  - conda-forge", "  - nodefaults", "dependencies:"]
    lines += [f"  - python={CONDA_PYTHON}", f"  - pip={CONDA_PIP}", "  - pip:", *(f"      - {pin}" for pin in pins)]
    return HEADER + "\n".join(lines) + "\n"


def main(arguments: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        pinned = Path(folder) / "pinned.txt"
        pinned.write_bytes(b"".join(file.read_bytes() for file in (REQUIREMENTS, SLURM_REQUIREMENTS) if file.exists()))
        project = ["pyproject.toml", "--group", "dev", "--universal", "--python-version", OLDEST_PYTHON]
        everything = resolve(*project, "--extra", "slurm", "--output-file", pinned, *arguments)
        pins = resolve(*project, "-c", pinned)
        lists = {REQUIREMENTS: pins, SLURM_REQUIREMENTS: [pin for pin in everything if pin not in pins]}
        texts = {file: HEADER + "".join(f"{pin}\n" for pin in lines) for file, lines in lists.items()}
        for name in env_names():
            target = ["--python-version", CONDA_PYTHON, "--python-platform", "linux"]
            texts[ROOT / "envs" / f"{name}.yaml"] = conda_file(resolve("--group", name, "-c", pinned, *target))
    for file, text in texts.items():
        # An env file is an input of its rules: a new time on it would rerun them.
        if not file.exists() or file.read_text(encoding="utf-8") != text:
            file.write_text(text, encoding="utf-8")
            print(f"wrote {file.relative_to(ROOT)}")


if __name__ == "__main__":
    main(sys.argv[1:])
