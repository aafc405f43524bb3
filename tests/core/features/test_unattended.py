"""The heat limit's bounds, an absolute ambient curve, and what failing sensors do and report."""

import asyncio
from pathlib import Path

import pytest
import yaml

from ledbld.sim.peripherals import Sensor
from ledbld.tasks import TASK_DIED
from rig.clock import on_fake_clock
from rig.scenes import after
from rig.stage import Stage, Store, lit

BOARD = "a-hybrid"
THERMAL = "thermal: {sensor: cpu, from: 70C, to: 90C, min_level: 40, fallback: 60}"
ABSOLUTE = "ambient: {sensor: als, mode: absolute, curve: {0: 2, 300: 20, 10000: 100}}"


def cap(stage):
    return pytest.approx(100 * stage.backlight.inputs.target("thermal"))


def problems(stage):
    return [
        each.sentence
        for feature in stage.backlight.features.values()
        for each in feature.problems()
    ]


async def hang(sensor):
    await asyncio.Future()


@on_fake_clock
async def test_the_cap_falls_evenly_to_min_level():
    stage = await lit(BOARD, THERMAL)
    await stage.show(100)
    for celsius, level in [(70, 100), (80, 70), (90, 40), (120, 40)]:
        await after(stage, f"celsius:{celsius}")
        assert stage.backlight.actual_level == pytest.approx(level, abs=0.5)


@on_fake_clock
async def test_the_kiosk_example_can_be_read_with_a_hot_cpu():
    example = (Path(__file__).parents[3] / "config/kiosk.yaml").read_text(encoding="utf-8")
    thermal = yaml.safe_load(example)["backlights"]["panel"]["thermal"]
    stage = await lit(BOARD, f"thermal: {thermal}")
    assert 0.1 < await after(stage, "celsius:85") < 0.15


@on_fake_clock
async def test_the_fallback_holds_from_the_third_failure_in_a_row_until_a_reading():
    stage = await lit(BOARD, THERMAL)
    await stage.show(100)
    for _ in range(2):
        await after(stage, "sensor-error", 2)
        assert cap(stage) == 100
        stage.board.repair()
        await asyncio.sleep(1)
    await after(stage, "sensor-error", 3)
    assert cap(stage) == 60
    assert stage.backlight.reason == "thermal limit while its sensor cannot be read"
    stage.board.repair()
    await asyncio.sleep(3)
    assert stage.light == 1


@on_fake_clock
async def test_the_fallback_never_lifts_a_tighter_cap_even_after_a_restart():
    stage = Stage(BOARD, THERMAL)
    stage.store = Store()
    await stage.start().settle()
    capped = await after(stage, "celsius:90")
    assert await after(stage, "sensor-error") == capped
    stage.kill()
    stage.start()
    await asyncio.sleep(15)
    assert (cap(stage), stage.light) == (40, capped)
    stage.store.close()


@pytest.mark.parametrize("hangs", [False, True])
@pytest.mark.parametrize(("keys", "light"), [(THERMAL, 0.281), (ABSOLUTE, 0.02)])
@on_fake_clock
async def test_with_no_reading_the_first_light_is_already_safe(monkeypatch, keys, light, hangs):
    stage = Stage(BOARD, f"{keys}, default_brightness: 100")
    if hangs:
        monkeypatch.setattr(Sensor, "read", hang)
    else:
        stage.board.inject("sensor-error")
    stage.start()
    await asyncio.sleep(6)
    assert max(light for _, light in stage.lights) == stage.light == pytest.approx(light, rel=0.01)
    assert len(problems(stage)) == 1


@on_fake_clock
async def test_a_sensor_that_hangs_later_counts_as_failing(monkeypatch):
    stage = await lit(BOARD, THERMAL)

    async def read_once(sensor):
        sensor.reads = getattr(sensor, "reads", 0) + 1
        return 40 if sensor.reads == 1 else await hang(sensor)

    monkeypatch.setattr(Sensor, "read", read_once)
    await stage.reload(BOARD, THERMAL.replace("cpu", "soc"))
    await asyncio.sleep(7)
    assert cap(stage) == 60
    assert "'soc' gave no reading within 5 s" in problems(stage)[0]


@pytest.mark.parametrize(
    ("board", "keys", "full"),
    [(BOARD, "", 1), ("a-slave", "", 1), (BOARD, "min_output: 1, max_output: 50,", 0.5)],
)
@on_fake_clock
async def test_an_absolute_curve_is_the_light_at_level_100(board, keys, full):
    stage = await lit(board, f"{keys} {ABSOLUTE}")
    await stage.show(100)
    for lux, fraction in [(0, 0.02), (300, 0.2), (50000, 1)]:
        assert await after(stage, f"lux:{lux}") == pytest.approx(fraction * full, abs=1 / 512)
    assert await stage.show(50) == await (await lit(board, f"{keys} fade: 0")).show(50)


@on_fake_clock
async def test_an_absolute_curve_stays_true_when_a_reload_moves_the_floor():
    stage = await lit(BOARD, ABSOLUTE)
    await stage.show(100)
    await stage.reload(BOARD, f"min_output: 10, {ABSOLUTE}")
    stage.forget_trace()
    await asyncio.sleep(2)
    for light in [stage.light, *dict(stage.lights).values()]:
        assert light == pytest.approx(0.2, rel=0.01)


@on_fake_clock
async def test_an_absolute_curve_outranks_a_saved_auto_off():
    stage = await lit(BOARD, "ambient: {sensor: als}")
    stage.backlight.enable_ambient(False)
    await stage.reload(BOARD, ABSOLUTE)
    assert await stage.show(100) == pytest.approx(0.2, rel=0.01)


@on_fake_clock
async def test_a_sensor_that_fails_by_day_does_not_leave_a_sign_bright_at_night():
    stage = await lit(BOARD, ABSOLUTE)
    await stage.show(100)
    assert await after(stage, "lux:50000") == 1
    assert await after(stage, "sensor-error", 2) == 1
    await asyncio.sleep(2)
    assert stage.light == pytest.approx(0.02, rel=0.01)
    stage.board.repair()
    await asyncio.sleep(2)
    assert stage.light == 1


@on_fake_clock
async def test_watchers_hear_of_each_problem_and_the_log_names_each_sensor(caplog):
    caplog.set_level("INFO")
    stage = await lit(BOARD, f"{THERMAL}, {ABSOLUTE}, display: {{connector: DSI-1}}")
    heard = []
    stage.backlight.watchers.append(lambda: heard.append(problems(stage)))
    await after(stage, "celsius:80")
    assert heard[-1] == [
        "the thermal limit at 80 C caps the light at level 70; "
        "improve the cooling until the temperature sensor 'cpu' reads 70 C or less"
    ]
    await after(stage, "celsius:40")
    assert heard[-1] == []
    await after(stage, "sensor-error")
    names = ["light sensor 'als'", "temperature sensor 'cpu'", "display connector 'DSI-1'"]
    assert [each.partition(" is failing")[0] for each in heard[-1]] == [f"the {n}" for n in names]
    stage.board.repair()
    await asyncio.sleep(3)
    assert heard[-1] == []
    for name in names:
        assert caplog.text.count(f"{name} is failing") == 1
        assert caplog.text.count(f"{name} can be read again") == 1


@on_fake_clock
async def test_an_error_after_a_reading_does_not_end_the_polling(caplog, monkeypatch):
    stage = await lit(BOARD, THERMAL)
    backlight = stage.backlight
    move = backlight.move

    def move_and_fail(*arguments):
        move(*arguments)
        raise OSError("the listener broke")

    monkeypatch.setattr(backlight, "move", move_and_fail)
    for event, level in [("celsius:80", 70), ("sensor-error", 60)]:
        await after(stage, event)
        assert cap(stage) == level
    stage.board.repair()
    await after(stage, "celsius:90")
    assert backlight.actual_level == pytest.approx(40, abs=0.5)
    assert caplog.text.count("polling goes on") == 1


@on_fake_clock
async def test_a_sensor_task_that_ends_is_reported_to_the_daemon(monkeypatch):
    async def read(sensor):
        raise RuntimeError("not a hardware error")

    reports = []
    stage = Stage(BOARD, THERMAL)
    stage.loop.set_exception_handler(lambda loop, report: reports.append(report))
    monkeypatch.setattr(Sensor, "read", read)
    stage.start()
    await asyncio.sleep(2)
    (report,) = reports
    assert report[TASK_DIED]
    assert "temperature sensor 'cpu'" in report["message"]


@pytest.mark.parametrize(
    ("feature", "event", "words"),
    [
        (THERMAL, "celsius:95", "the cap at level 40 from before the restart stays in force"),
        (THERMAL.replace(", fallback: 60", ""), "celsius:95", "the cap at level 40 from before"),
        ("thermal: {sensor: cpu, from: 70C, to: 90C}", "celsius:95", "the cap at its dimmest"),
        (THERMAL, "celsius:72", "the level is capped at 60 or less"),
        ("ambient: {sensor: als}", "lux:5", "its last reading from before the restart stays"),
        ("ambient: {sensor: als}", "lux:300", "it is ignored"),
    ],
)
@on_fake_clock
async def test_a_sensor_that_fails_at_a_restart_names_what_holds(feature, event, words):
    stage = Stage(BOARD, feature)
    stage.store = Store()
    await stage.start().settle()
    await after(stage, event, 20)
    stage.kill()
    stage.board.inject("sensor-error")
    await stage.start().settle()
    await asyncio.sleep(10)
    (sentence,) = problems(stage)
    assert words in sentence
    stage.store.close()


@on_fake_clock
async def test_a_light_sensor_that_is_switched_off_is_read_but_has_no_effect(caplog):
    stage = await lit(BOARD, "ambient: {sensor: als}")
    panel, ambient, light = stage.backlight, stage.backlight.feature("ambient"), stage.light
    panel.enable_ambient(False)
    assert (await after(stage, "lux:2000", 20), ambient.reading) == (light, 2000)
    assert (await after(stage, "sensor-error", 20), ambient.reading) == (light, None)
    assert (panel.health.status, caplog.messages) == ("ok", [])
    panel.enable_ambient(True)
    await asyncio.sleep(2)
    assert "so it is ignored" in problems(stage)[0]
    stage.board.repair()
    await asyncio.sleep(20)
    assert stage.light > light
