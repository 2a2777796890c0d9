"""The full config, defaults included, and the versions of the packages that the chains and fits ran with."""

import platform
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from zamari_tools import __version__
from zamari_tools.formats.atomic import replacing
from zamari_tools.formats.tables import write_csv


def main(config: dict[str, Any], versions: Path, record: Path) -> None:
    installed = {package.name.lower(): package.version for package in distributions()}
    rows = {"python": platform.python_version(), **dict(sorted(installed.items())), "zamari": __version__}
    write_csv(versions, pd.DataFrame(rows.items(), columns=["package", "version"]))
    with replacing(record) as scratch:
        scratch.write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
