"""Bin likelihoods as a ceffyl folder."""

from pathlib import Path

from zamari_tools.formats.ceffyl import write_ceffyl
from zamari_tools.formats.likelihoods import read_likelihoods
from zamari_tools.formats.stored import require_kind


def main(likelihoods: Path, folder: Path) -> None:
    write_ceffyl(read_likelihoods(likelihoods), folder, require_kind(likelihoods, "likelihoods"))
