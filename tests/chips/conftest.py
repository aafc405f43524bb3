import pytest

from rig import acme


@pytest.fixture(scope="session")
def acme_folder(tmp_path_factory):
    acme.install(folder := tmp_path_factory.mktemp("acme"))
    return folder


@pytest.fixture(autouse=True)
def outside_plugin(request, monkeypatch, acme_folder):
    """Installs the documented plugin for the cases that name it."""
    if "acme" in request.node.name:
        monkeypatch.syspath_prepend(acme_folder)
