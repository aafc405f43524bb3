"""DRM connectors on a fake sysfs tree. A real one is tested in tests/vm/kiosk."""

import pytest

from ledbld.api import HardwareError
from ledbld.settings import Display

DRM = "sys/class/drm"


@pytest.mark.parametrize(
    ("dpms", "enabled", "has_video"),
    [
        ("On", "enabled", True),
        ("On", "disabled", False),
        ("Off", "enabled", False),
        ("Standby", "enabled", False),
    ],
)
def test_video_needs_both_attributes(run, host, tree, dpms, enabled, has_video):
    tree.add(f"{DRM}/card0-eDP-1", dpms="Off" if has_video else "On", enabled="enabled")
    tree.add(f"{DRM}/card0-DP-1", dpms=dpms, enabled=enabled)
    assert run(host.connector(Display("DP-1")).read()) is has_video


@pytest.mark.parametrize(("enabled", "has_video"), [("enabled", True), ("disabled", False)])
def test_a_panel_in_self_refresh_can_be_followed_without_dpms(run, host, tree, enabled, has_video):
    tree.add(f"{DRM}/card0-eDP-1", dpms="Off", enabled=enabled)
    assert run(host.connector(Display("eDP-1", ignore_dpms=True)).read()) is has_video


def test_a_connector_is_followed_to_another_card(run, host, tree):
    connector = host.connector(Display("DSI-1"))
    tree.add(f"{DRM}/card0")
    tree.add(f"{DRM}/card0-HDMI-A-1")
    with pytest.raises(HardwareError, match=r"connector 'DSI-1'.*\(present: HDMI-A-1\)"):
        run(connector.read())
    tree.add(f"{DRM}/card0-DSI-1", dpms="On", enabled="enabled")
    assert run(connector.read())
    tree.remove(f"{DRM}/card0-DSI-1")
    tree.add(f"{DRM}/card1-DSI-1", dpms="Off", enabled="enabled")
    assert not run(connector.read())


def test_a_name_on_two_cards_needs_the_card(run, host, tree):
    tree.add(f"{DRM}/card0-DSI-1", dpms="Off", enabled="enabled")
    tree.add(f"{DRM}/card1-DSI-1", dpms="On", enabled="enabled")
    with pytest.raises(HardwareError, match="choose one of card0-DSI-1, card1-DSI-1"):
        run(host.connector(Display("DSI-1")).read())
    assert run(host.connector(Display("card1-DSI-1")).read())


@pytest.mark.parametrize(
    ("files", "cause"),
    [({"dpms": "On"}, "enabled: it does not exist"), ({"dpms": "?"}, "dpms: it holds none of On")],
)
def test_an_unreadable_connector_is_an_error_and_not_darkness(run, host, tree, files, cause):
    tree.add(f"{DRM}/card0-DSI-1", **files)
    with pytest.raises(HardwareError, match=cause):
        run(host.connector(Display("DSI-1")).read())
