"""A boot before ledbld is installed, with which the later boots are compared."""

import json
import os

import pytest
from guest import board
from packaged import package, service

from boot import machine
from boot.harmless import kiosk, noise, survey


@pytest.fixture(scope="module", autouse=True)
def next_boot():
    yield
    # Release 1.1.0 would wait for the absent disk, here and at the next boot.
    machine.FSTAB.write_text("")
    service.systemctl("stop", "var-lib-ledbld.mount")
    package.install(package.released("1.1.0"))
    service.configure(**kiosk.BACKLIGHTS)


def test_the_survey_sees_each_way_of_sharing_a_device():
    found = survey.take()
    survey.WITHOUT_LEDBLD.write_text(json.dumps(found))

    def users_of(path):
        rights = {group: found["access"][group][os.path.realpath(path)] for group in survey.GROUPS}
        return {group: may for group, may in rights.items() if may}

    assert users_of("/dev/input/event0") == {"input": "rw"}
    assert users_of("/dev/i2c-10") == {"i2c": "rw"}
    assert users_of("/dev/i2c-11") == {"i2c": "r"}
    assert users_of(board.ROOT / "i2c-stub") == {}
    assert users_of(board.ROOT / "gpiochip") == {"gpio": "rw"}
    assert users_of(board.ROOT / "pwm/export") == {"gpio": "w"}
    assert users_of("/dev/uleds") == {"video": "rw"}
    assert "var-lib-ledbld.mount" in found["jobs"]


def test_the_record_of_noise_sees_writes_jobs_and_the_log():
    with noise.panel() as panel, noise.recorded() as found:
        panel["brightness"] = 1000
        service.suspend()
    noise.WITHOUT_LEDBLD.write_text(json.dumps(found))
    assert found["uevents"] == 1
    assert "systemd-suspend.service" in found["jobs"]
    assert any("sleep.target" in line for line in found["log"])
