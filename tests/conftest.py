import pytest

from benchmarks.published import DATA


@pytest.fixture(scope="session")
def shared_data():
    """The folder of published data, which is not part of the project."""
    if not DATA.is_dir():
        pytest.skip(f"no published data in {DATA}: set ZAMARI_TEST_DATA to run this test")
    return DATA
