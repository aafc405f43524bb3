"""What the scripts in systemd/ need of Python. They run this as the service's user. It is private.

drives CONFIGURATION FOLDER...   prints y or n for each device, as ledbld drives it or not
hand-back FILE stop|always       hands back the lights that the file lists
"""

import os
import sys
from collections.abc import Sequence


def drives(config: str, folders: Sequence[str], root: str = "") -> list[bool]:
    """Return whether the daemon would drive each device. With a bad file it drives none."""
    from ledbld.config import ConfigError, load
    from ledbld.linux.lights.choice import choose
    from ledbld.linux.lights.lookup import by_name
    from ledbld.settings import wishes

    try:
        chosen = set(choose(wishes(load(config)), {}, root).values())
    except ConfigError:
        chosen = set()
    driven = {os.path.realpath(path) for name, path in by_name(root).items() if name in chosen}
    return [os.path.realpath(folder) in driven for folder in folders]


def hand_back(path: str, *, is_stop: bool, root: str = "") -> None:
    import asyncio

    from ledbld.linux.host import LinuxHost
    from ledbld.ports.loans import Loans
    from ledbld.systemd import journal
    from ledbld.systemd.notify import Notifier

    async def run() -> None:
        await Loans(path).hand_back_unheld(LinuxHost(Notifier(), root), is_stop=is_stop)

    journal.set_up(verbose=False)
    asyncio.run(run())


def main(words: Sequence[str], root: str = "") -> int:
    match words:
        case ["drives", config, *folders]:
            print("".join("y" if each else "n" for each in drives(config, folders, root)))
        case ["hand-back", path, ("stop" | "always") as when]:
            hand_back(path, is_stop=when == "stop", root=root)
        case _:
            print(__doc__, file=sys.stderr)
            return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
