"""Where the published data are, which are not part of the project. docs/data.md says how to get them."""

import os
from pathlib import Path

DATA = Path(os.environ.get("ZAMARI_TEST_DATA", Path(__file__).resolve().parents[2] / "shared" / "data")).absolute()
