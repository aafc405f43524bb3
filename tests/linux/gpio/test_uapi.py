"""The GPIO ioctls, as a C program that includes the kernel's own header would make them."""

import os
import subprocess

import pytest

from ledbld.linux.gpio import uapi

PROGRAM = r"""
#include <linux/gpio.h>
#include <stdio.h>

#define SHOW(name, request, ...) do { \
    __VA_ARGS__; \
    printf("%s %lu ", name, (unsigned long)request); \
    for (unsigned i = 0; i < sizeof(v); i++) printf("%02x", ((unsigned char *)&v)[i]); \
    puts(""); \
} while (0)
#define OUTPUT(level) {.flags = GPIO_V2_LINE_FLAG_OUTPUT, .num_attrs = 1, .attrs = {{ \
    .attr = {.id = GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES, .values = level}, .mask = 1}}}
#define AT(name, level) \
    SHOW("set-" name, GPIO_V2_LINE_SET_VALUES_IOCTL, \
         static struct gpio_v2_line_values v = {.bits = level, .mask = 1}); \
    SHOW("reconfigure-" name, GPIO_V2_LINE_SET_CONFIG_IOCTL, \
         static struct gpio_v2_line_config v = OUTPUT(level)); \
    SHOW("request-" name, GPIO_V2_GET_LINE_IOCTL, static struct gpio_v2_line_request v = { \
         .offsets = {5}, .consumer = "ledbld", .config = OUTPUT(level), .num_lines = 1}); \
    SHOW("edge-" name, 0, static struct gpio_v2_line_event v = { \
         .timestamp_ns = 2500000000, \
         .id = level ? GPIO_V2_LINE_EVENT_RISING_EDGE : GPIO_V2_LINE_EVENT_FALLING_EDGE})

int main(void)
{
    AT("False", 0);
    AT("True", 1);
    SHOW("get", GPIO_V2_LINE_GET_VALUES_IOCTL, static struct gpio_v2_line_values v = {.mask = 1});
}
"""
pytestmark = pytest.mark.parametrize("high", [False, True])


@pytest.fixture(scope="module")
def from_c(tmp_path_factory):
    """Each call's request number and argument."""
    program = tmp_path_factory.mktemp("gpio") / "calls"
    subprocess.run(["cc", "-xc", "-o", program, "-"], input=PROGRAM, text=True, check=True)
    rows = map(str.split, subprocess.check_output([program], text=True).splitlines())
    return {name: (int(request), bytes.fromhex(data)) for name, request, data in rows}


def test_an_output_is_given_the_level_asked(from_c, monkeypatch, high):
    calls = []
    monkeypatch.setattr(uapi, "ioctl", lambda _, *call: calls.append(call) or call[1])
    monkeypatch.setattr(os, "set_blocking", lambda *_: None)
    with uapi.GpioChip(os.devnull) as chip:
        chip.request(5, uapi.OUTPUT, high)
    uapi.reconfigure(-1, uapi.OUTPUT, high)
    uapi.set_level(-1, high)
    assert calls == [from_c[f"{name}-{high}"] for name in ("request", "reconfigure", "set")]


def test_a_level_is_read_as_the_kernel_gives_it(from_c, monkeypatch, high):
    replies = {from_c["get"]: from_c[f"set-{high}"][1]}
    monkeypatch.setattr(uapi, "ioctl", lambda _, *call: replies[call])
    assert uapi.get_level(-1) is high


def test_an_edge_gives_the_level_after_it_and_the_kernels_time(from_c, tmp_path, high):
    (tmp_path / "line").write_bytes(from_c[f"edge-{high}"][1])
    with open(tmp_path / "line", "rb") as line:
        assert uapi.read_edges(line.fileno()) == [(high, 2.5)]
