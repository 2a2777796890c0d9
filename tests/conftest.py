import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared_data():
    """The folder of published data, which is not part of the project."""
    folder = Path(os.environ.get("ZAMARI_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no published data in {folder}: set ZAMARI_TEST_DATA to run this test")
    return folder
