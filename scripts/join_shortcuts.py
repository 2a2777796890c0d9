"""The checks of the short cut in one table."""

from pathlib import Path

import pandas as pd

from zamari_tools.formats.tables import read_table, write_csv


def main(parts: list[Path], table: Path) -> None:
    write_csv(table, pd.concat(map(read_table, parts)))
