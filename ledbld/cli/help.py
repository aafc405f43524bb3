"""The text of --help, for the program and for each command."""

from typing import NamedTuple

from ledbld.cli.arguments import COMMANDS, COMMON_OPTIONS


class Topic(NamedTuple):
    """The help for one command."""

    summary: str
    examples: dict[str, str]
    """Each example's arguments, with what they do."""
    notes: str = ""


OPTIONS = {
    "--bus": ("--bus BUS", "system (the default), session, or a D-Bus address"),
    "--backlight": ("--backlight NAME", "may be repeated; the default is the first one configured"),
    "--all": ("--all", "act on every backlight"),
    "--json": ("--json", "print JSON"),
    "--fade": ("--fade TIME", "200ms, 2s, 10min; 0 is as fast as is safe"),
    "--notify": ("--notify", "show the level on the desktop too"),
    "--config": ("--config FILE", "the default is the file that the daemon uses"),
    "--history": ("--history", "list the latest 64 faults, oldest first"),
}

_STEPS = "Prints the new level. A step one way is undone exactly by a step the other."

TOPICS = {
    "list": Topic(
        "list the backlights",
        {"list": "name, chip, level, state and any fault", "list --json": "each one's status"},
    ),
    "status": Topic(
        "explain what the light is doing, and why",
        {"status": "60% asked, 35% shown: thermal limit at 82 C", "status --json": "for scripts"},
    ),
    "get": Topic(
        "print the level that was asked for",
        {"get": "a bare number, such as 40", "get --backlight rear": "another backlight's"},
    ),
    "set": Topic(
        "set the level, or change it by an amount",
        {
            "set 40": "go to 40%",
            "set 40% --fade 2s": "take two seconds over it",
            "set +10%": "add ten points, and print the result",
            "set -10% --notify": "take ten off, and show the result on screen",
        },
        "A level is 0 (dark) to 100. With a sign it is a change, which stops at 100 and\n"
        "at the dimmest lit level.",
    ),
    "up": Topic("go one step brighter", {"up": "one key press", "up --notify": "shown"}, _STEPS),
    "down": Topic(
        "go one step dimmer, but never dark",
        {"down": "one key press", "down --notify": "shown"},
        _STEPS,
    ),
    "on": Topic(
        "switch the light on, at its level",
        {"on": "undo 'ledblctl off'", "on --fade 2s": "take two seconds over it"},
    ),
    "off": Topic(
        "switch the light off, and keep its level",
        {"off": "dark until 'ledblctl on'", "off --fade 2s": "take two seconds over it"},
        "A touch does not undo it. For that, see 'ledblctl blank'.",
    ),
    "toggle": Topic(
        "switch the light off if it is on, and on if it is off",
        {"toggle": "for a button", "toggle --fade 2s": "take two seconds over it"},
        "Prints the result, 'on' or 'off'.",
    ),
    "health": Topic(
        "say whether every backlight is well, and if not, why",
        {"health": "ok, degraded or failed, and what to try", "health --json": "for a monitor"},
        "Exits 3 unless all are ok. A light that was switched off is ok.",
    ),
    "fault": Topic(
        "print the fault",
        {"fault": "'none', or its kind, start and detail", "fault --history": "past ones too"},
        "Exits 3 while a fault is active. Heat, sensors and other backlights do not\n"
        "count: to monitor a machine, use 'ledblctl health'.",
    ),
    "events": Topic(
        "list resets, heat, self-tests and faults, with their times",
        {"events": "oldest first", "events --json": "times in microseconds since the epoch"},
        "They are saved, so the list reaches back through reboots.",
    ),
    "clear": Topic(
        "restart the chip to clear a fault",
        {"clear": "after the repair"},
        "The panel goes dark for a moment. Fails, naming the cause, if the fault returns.\n"
        "Without a FAIL pin, success means only that the chip was restarted.",
    ),
    "selftest": Topic(
        "test the chip, its FAIL line and each string",
        {"selftest": "pass, fail or skipped for each check", "selftest --all --json": "for a jig"},
        "The panel blinks, and then returns to its level. Exits 3 if a check fails,\n"
        "and the backlight is then degraded until a self-test passes.",
    ),
    "counters": Topic(
        "show the hours of use, the resets and the outages",
        {"counters": "in hours", "counters --json": "in seconds", "counters reset": "a new panel"},
    ),
    "metrics": Topic(
        "print every backlight's metrics for Prometheus",
        {"metrics": "for node_exporter's textfile collector", "metrics --backlight rear": "one"},
        "Exits 0, with only 'ledbld_up 0' if the daemon does not answer within 5 s.",
    ),
    "report": Topic(
        "gather everything for a bug report",
        {"report": "one text, to save or paste", "report --config board.yaml": "with no daemon"},
        "It needs no daemon and no root, changes nothing, and says what it cannot read.",
    ),
    "watch": Topic(
        "print a line at each change",
        {"watch": "until Ctrl-C", "watch --json": "for a Waybar custom module"},
        "While the daemon or the bus is away it says 'offline', and waits for it.",
    ),
    "reload": Topic(
        "have the daemon read its configuration again",
        {"reload": "after editing /etc/ledbld/ledbld.yaml"},
        "A file with errors changes nothing, and every error is listed.",
    ),
    "strings": Topic(
        "show, switch, trim and test single LED strings",
        {
            "strings": "each string's switch and trim",
            "strings off 4": "switch string 4 off",
            "strings trim 2 90%": "give string 2 less current",
            "strings strobe on": "one string at a time; not on the MC34844A",
            "strings registers": "what the chip last accepted, decoded",
            "strings find": "string 4 is open",
        },
        "For an MC34844 on an I2C bus. Strings count from 0.",
    ),
    "auto": Topic(
        "show the sensors, or switch automatic brightness",
        {"auto": "ambient light, thermal limit and idleness", "auto off": "ignore ambient light"},
    ),
    "schedule": Topic(
        "show the schedule's window, or skip it",
        {
            "schedule": "the window in force, and the next change",
            "schedule skip": "ignore that window until it ends",
            "schedule resume": "obey it again",
        },
        "A skip lasts through reloads and restarts, but not a reboot.\n"
        "For the whole week, run 'ledbld --check'.",
    ),
    "blank": Topic(
        "go dark until the next touch or key",
        {"blank": "as if the idle time had run out"},
        "Needs 'idle' in the configuration; 'idle: manual' sets no timers.",
    ),
    "wake": Topic("count as user activity", {"wake": "undo an idle dim or blank"}),
    "hold": Topic(
        "run a command with idle dimming held off",
        {"hold mpv --fullscreen film.mkv": "stay lit to the end", "hold sleep 1h": "for an hour"},
        "Exits with the command's status. Options for ledblctl go before the command.",
    ),
    "demo": Topic(
        "try it all on a simulated panel",
        {"demo": "a live panel", "demo </dev/null": "a short tour that checks each outcome"},
        "Runs the real daemon on a private bus. It needs no hardware and no privileges.",
    ),
}

_FIRST_EXAMPLES = {
    "status": "what the light is doing, and why",
    "set 40% --fade 2s": "fade to 40% in two seconds",
    "set -10%": "ten points dimmer",
    "--backlight rear off": "switch another backlight off",
    "--all off": "switch them all off",
    "demo": "try it with no hardware",
}


def page(command: str) -> str:
    """Return the help for a command, or for the whole program if the name is empty."""
    return "\n\n".join(filter(None, _command_page(command) if command else _first_page()))


def _first_page() -> list[str]:
    options = dict(OPTIONS[option] for option in COMMON_OPTIONS)
    options["-h, --help"] = "this page, or after a command that command's"
    options["--version"] = "print the version"
    return [
        "Usage: ledblctl [--bus BUS] [--backlight NAME]... [--all] COMMAND",
        "Controls the backlights that ledbld drives.",
        _section("Commands", {name: TOPICS[name].summary for name in COMMANDS}),
        _section("Options, before or after the command", options),
        _examples(_FIRST_EXAMPLES),
        "Exit status: 0 done, 1 failed, 2 bad usage, 3 a problem was found.",
    ]


def _command_page(name: str) -> list[str]:
    command, topic = COMMANDS[name], TOPICS[name]
    own = [f"[{OPTIONS[option][0]}]" for option in command.options]
    usages = [" ".join(["ledblctl", name, *form.split(), *own]) for form in command.forms]
    options = () if name == "demo" else command.options + COMMON_OPTIONS
    return [
        "Usage: " + "\n       ".join(usages),
        f"{topic.summary[0].upper()}{topic.summary[1:]}.\n{topic.notes}".rstrip(),
        _section("Options", dict(OPTIONS[option] for option in options)),
        _examples(topic.examples),
    ]


def _examples(examples: dict[str, str]) -> str:
    return _section("Examples", {f"ledblctl {line}": f"# {it}" for line, it in examples.items()})


def _section(title: str, rows: dict[str, str]) -> str:
    if not rows:
        return ""
    width = max(map(len, rows))
    return "\n".join([f"{title}:", *(f"  {key:{width}}  {text}" for key, text in rows.items())])
