"""Following a real DRM connector, from inside the sandbox."""

import time

import pytest
from packaged import light, service
from packaged.service import panel

from kiosk.terminal import DELAY_S, LEVEL, ledblctl, wait_for_light


@pytest.mark.parametrize("way", ["power", "enable"])
def test_the_panel_is_dark_without_video_and_lights_after_it_is_back(compositor, way):
    switch = getattr(compositor, way)
    switch(False)
    try:
        wait_for_light(0)
        assert (panel.get("Powered"), panel.get("Brightness")) == (True, LEVEL)
        assert "display" in panel.get("Reason")
    finally:
        returned = time.monotonic()
        switch(True)
    wait_for_light(LEVEL)
    assert light.since(returned)[0].start >= returned + DELAY_S


def test_a_missing_connector_leaves_the_light_on_and_is_reported_once():
    sentence = "cannot find display connector 'DSI-1': none has that name (present: Virtual-1)"
    assert sentence in ledblctl("--backlight", "lamp", "status")
    assert service.log().count(sentence) == 1
    assert abs(light.lamp_percent() - LEVEL) < 1
