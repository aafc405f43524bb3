import pytest

from rig.root_scripts import Machine


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)
