"""Writing so that a path holds either its old content or all of the new."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: Path | str) -> Iterator[Path]:
    """Yield a scratch path with the same name. The file or folder made there takes the place of `path` on success."""
    path = Path(path).absolute()
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=path.parent) as folder:
        scratch = Path(folder) / path.name
        yield scratch
        for file in [scratch, *scratch.rglob("*")]:
            if file.is_file():
                _flush(file)
        if scratch.is_dir() and path.is_dir():
            shutil.move(path, Path(folder) / f"{path.name}.replaced")
        scratch.replace(path)


def _flush(file: Path) -> None:
    """A full disk may only show itself here, and a crash must not leave a renamed but empty file."""
    with file.open("rb+") as handle:
        os.fsync(handle.fileno())
