"""Who may do what on the system bus."""

import json
import time

import pytest
from guest import busctl
from guest.wait import wait_until

from packaged import callers, service
from packaged.callers import DENIED, MANAGER, PROPERTIES, STRINGS, Call, Caller, set_brightness
from packaged.service import PANEL, panel

POLKIT_CACHE_S = 5

READING = [
    Call(callers.PANEL, "GetBrightness"),
    Call(callers.PANEL, "GetFault"),
    Call(callers.PANEL, "GetFaultHistory"),
    Call(PROPERTIES, "GetAll", "s", (busctl.NAME,)),
    Call((*MANAGER[:2], "org.freedesktop.DBus.ObjectManager"), "GetManagedObjects"),
]
CONTROL = [
    set_brightness(20),
    Call(callers.PANEL, "FadeBrightness", "du", (25.0, 0)),
    Call(callers.PANEL, "AdjustBrightness", "d", (5.0,)),
    Call(callers.PANEL, "StepUp"),
    Call(callers.PANEL, "StepDown"),
    Call(callers.PANEL, "SetPowered", "b", (False,)),
    Call(PROPERTIES, "Set", "ssv", (busctl.NAME, "Powered", ("b", True))),
    Call(PROPERTIES, "Set", "ssv", (busctl.NAME, "Brightness", ("d", 15.0))),
    Call(callers.PANEL, "ClearFault"),
]
MANAGEMENT = [
    Call(MANAGER, "Reload"),
    Call(MANAGER, "PrepareForSleep", "b", (False,)),
    Call(STRINGS, "SetEnabled", "ub", (0, True)),
]


def assert_rights(caller, control, management):
    panel.call("SetBrightness", "d", 50)
    for calls, allowed in (READING, True), (CONTROL, control), (MANAGEMENT, management):
        for call in calls:
            reply = caller.call(call)
            assert reply.error == (None if allowed else DENIED), (call, reply)
    assert panel.get("Brightness") == (15 if control else 50)


@pytest.mark.short
def test_each_kind_of_user(has_polkit):
    service.start(panel=PANEL)
    with Caller("root") as root:
        assert_rights(root, control=True, management=True)
    with Caller("viewer") as in_video:
        assert_rights(in_video, control=True, management=False)
        assert "root" in in_video.call(MANAGEMENT[0]).body[0]
    with Caller("plain") as remote:
        assert_rights(remote, control=False, management=False)
        assert "video" in remote.call(set_brightness(1)).body[0]
    with Caller("plain", seated=True) as seated:
        assert_rights(seated, control=has_polkit, management=False)


@pytest.mark.short
def test_an_administrator_may_manage_after_giving_a_password():
    service.start(panel=PANEL)
    reload = Call(MANAGER, "Reload", interactive=True)
    with Caller("admin") as admin, callers.password_prompt(admin) as answer:
        assert admin.call(Call(MANAGER, "Reload")).error == DENIED
        for password, error in ("wrong", DENIED), (callers.PASSWORD, None):
            admin.send(reload)
            assert panel.call("GetBrightness") == [60]  # others do not wait for the prompt
            answer(password)
            assert admin.replies()[0].error == error


def test_a_repeat_caller_costs_no_round_trip(tmp_path):
    def calls_made_by_the_daemon(caller):
        path = tmp_path / "monitor"
        with busctl.Monitor(path):
            start = time.monotonic()
            for level in range(1, 41):
                assert caller.call(set_brightness(level)).error is None
            elapsed_s = time.monotonic() - start
            panel.call("GetFault")
            wait_until(lambda: '"GetFault"' in path.read_text(), "the monitor to catch up")
        messages = map(json.loads, path.read_text().split("\n")[:-1])
        made = [m for m in messages if m["type"] == "method_call" and m["sender"] == daemon]
        return [message["member"] for message in made], elapsed_s

    service.start(panel=PANEL)
    (daemon,) = busctl.busctl("call", *callers.BROKER, "GetNameOwner", "s", busctl.NAME)
    with Caller("viewer") as in_video:
        in_video.call(set_brightness(50))
        assert calls_made_by_the_daemon(in_video)[0] == []
    with Caller("plain", seated=True) as seated:
        made, elapsed_s = calls_made_by_the_daemon(seated)
        assert made.count("GetConnectionCredentials") == 1
        # polkit is asked again at each expiry, and after the Changed signals that trail a login.
        assert 1 <= made.count("CheckAuthorization") <= 10 + elapsed_s / POLKIT_CACHE_S


def test_the_seat_keeps_its_order_and_loses_its_right_on_leaving():
    service.start(panel=PANEL)
    with Caller("plain", seated=True) as seated:
        # The first of these waits for polkit, and a read needs no right at all.
        levels = range(1, 31)
        seated.send(*(call for level in levels for call in (set_brightness(level), READING[0])))
        assert [reply.body for reply in seated.replies()[1::2]] == [[level] for level in levels]

        callers.switch_to_terminal(callers.SEAT_TERMINAL + 1)
        wait_until(lambda: not seated.is_active(), "the session to leave the seat")
        time.sleep(POLKIT_CACHE_S)
        assert seated.call(set_brightness(90)).error == DENIED
        assert panel.get("Brightness") == 30

        callers.switch_to_terminal(callers.SEAT_TERMINAL)
        wait_until(lambda: seated.call(set_brightness(70)).error is None, "the right to return")
