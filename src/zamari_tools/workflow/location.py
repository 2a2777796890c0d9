"""Where the workflow's own files are."""

from pathlib import Path

PACKAGES = Path(__file__).resolve().parents[2]


def workflow_root() -> Path:
    """The folder of the Snakefile: the root of a clone, or the copy that the wheel carries."""
    in_clone = PACKAGES.name == "src" and (PACKAGES.parent / "Snakefile").is_file()
    return PACKAGES.parent if in_clone else PACKAGES / "zamari_workflow"


def snakefile() -> Path:
    """For another workflow's `module` statement."""
    return workflow_root() / "Snakefile"
