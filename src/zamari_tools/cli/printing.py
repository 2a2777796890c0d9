"""CSV on standard output, without the half second that importing pandas takes."""

from collections.abc import Iterable, Mapping


def print_csv(columns: Mapping[str, Iterable[float]]) -> None:
    """Ten significant digits, and whole numbers for `bin`."""
    cells = [
        [f"{value:d}" if name == "bin" else f"{value:.9e}" for value in column] for name, column in columns.items()
    ]
    print("\n".join(",".join(row) for row in [columns, *zip(*cells, strict=True)]), flush=True)
