"""Install zamari as a user would, with pip and no pins, and run the smoke DAG in an empty folder."""

import sys
from pathlib import Path

from tools.trials import ROOT, SMOKE_RESULTS, build_wheel, require, require_figures, run, trial_folder, trial_parser

FIGURES = (
    "spectrum",
    "saddlepoint",
    "corner_nongaussian",
    "corner_high_mass",
    "corner_low_mass",
    "delta_p",
    "hellinger",
)
IMPORTING_WORKFLOW = ROOT / "examples" / "importing.smk"


def install(python: str, source: str, folder: Path) -> Path:
    """Returns the venv's bin folder. The git URL gives what is committed, and the wheel what is on disk."""
    package = build_wheel(folder / "dist") if source == "wheel" else f"git+{ROOT.as_uri()}"
    venv = folder / "the venv"
    run(python, "-m", "venv", "--clear", venv)
    run(venv / "bin" / "python", "-m", "pip", "install", "--no-compile", package)
    return venv / "bin"


def check_run(zamari: Path, folder: Path) -> None:
    folder.mkdir()
    listed = run(zamari, "run", "-n", cwd=folder)
    for name in FIGURES:
        require(f"results/figures/{name}.pdf" in listed, f"the paper's DAG lacks the figure {name}")
    (folder / "s.yaml").write_text(run(zamari, "config", "--smoke"), encoding="utf-8")
    command = [str(zamari), "run", "--cores", "all", "--configfile", "s.yaml"]
    run(*command, cwd=folder)
    require_figures(folder / SMOKE_RESULTS, *FIGURES)
    require("Nothing to be done" in run(*command, "-n", cwd=folder), "a second run has work to do")
    run(*command, "--report", "report.html", cwd=folder)


def check_module(python: Path, folder: Path) -> None:
    folder.mkdir()
    (folder / "Snakefile").write_bytes(IMPORTING_WORKFLOW.read_bytes())
    run(python, "-m", "snakemake", "--cores", "all", cwd=folder)
    require_figures(folder / "results" / "runs" / "imported", "delta_p")


def main() -> None:
    parser = trial_parser(__doc__)
    parser.add_argument("--python", default=sys.executable, help="The interpreter to install into.")
    parser.add_argument("--source", choices=("wheel", "git"), default="wheel")
    arguments = parser.parse_args()
    with trial_folder(arguments.folder) as folder:
        programs = install(arguments.python, arguments.source, folder)
        print(f"Installed from the {arguments.source} on {run(programs / 'python', '--version').strip()}.", flush=True)
        check_run(programs / "zamari", folder / "an empty folder")
        check_module(programs / "python", folder / "another workflow")
        print("It lists the paper's DAG, runs the smoke DAG, reports on it, and serves as a module.")


if __name__ == "__main__":
    main()
