import pytest

from rig.stage import Store


@pytest.fixture
def store():
    yield (kept := Store())
    kept.close()
