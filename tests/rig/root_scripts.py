"""Runs a script that is meant for root against a stand-in tree, whoever runs the test."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]

BYSTANDER = "folder"
"""A folder in the script's working directory, which a name that is split would lead to."""

ODD_NAMES = {
    "space": f"a {BYSTANDER} b",
    "line-breaks": f"a\n{BYSTANDER}\nb",
    "last-line-break": "a\n",
    "wildcard": "*",
    "wildcard-on-a-line": "a\n*\nb",
    "brackets": "[a-z]?",
    "dash": "-delete",
    "dash-on-a-line": "a\n-print\nb",
    "quotes": f"a' '{BYSTANDER}' \"b",
    "backslash": r"a\nb\c",
    "substitution": "$(echo a)`echo b`",
}
odd_names = pytest.mark.parametrize("name", ODD_NAMES.values(), ids=ODD_NAMES)

_SYSTEM_PATH = re.compile(r"(?<![\w/}*.])/(?!dev/null)(?=(sys|dev|run|etc|var|proc|lib|usr)\b)")
# The script finds these and the stand-ins, and no other program.
_REAL = "cat flock grep mkdir mkfifo realpath rm rmdir sed sh sleep stat timeout touch tr"
# Only root could give files to several users, so `find` is told who owns them all.
_FIND = """
test=''
for word; do
    shift
    case $test:$word in
    :-user | :-group) test=$word && continue ;;
    "-user:$OWNER" | "-group:$GROUP") word=-true ;;
    -user:* | -group:*) word=-false ;;
    esac
    test=''
    set -- "$@" "$word"
done
"""


class Machine:
    """A tree at `root` that takes the place of /, and programs that record their calls."""

    def __init__(self, folder):
        self.root, self._bin, self._log = folder / "root", folder / "bin", folder / "calls"
        self.owner = self.group = "root"
        """What `find -user` and `find -group` see for every file."""
        self._bin.mkdir()
        self._log.mkdir()
        for name in "dev", "etc", "run", "var/lib":
            (self.root / name).mkdir(parents=True)
        self.bystander = self.file(f"{BYSTANDER}/secret")
        for name in _REAL.split():
            (self._bin / name).symlink_to(shutil.which(name))
        self.stand_in("find", f'{_FIND}exec {shutil.which("find")} "$@"')
        for name in "chown", "chgrp", "chmod":
            self.stand_in(name)

    def file(self, path, text=""):
        """Make a file below the root, with its folders."""
        file = self.root / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
        return file

    def stand_in(self, name, body=""):
        """Provide a program, in the PATH and beside the script, that runs `body` in sh."""
        # A file for each call, since programs that run side by side would mix their words.
        log = shlex.quote(str(self._log))
        record = f"printf '%s\\0' {name} \"$@\" >{log}/$$ && echo $$ >>{log}/order"
        program = self._bin / name
        program.unlink(missing_ok=True)
        program.write_text(f"#!/bin/sh\n{record}\n{body}\n")
        program.chmod(0o755)

    def run(self, script, *arguments, env=(), replace=(), status=0):
        """Run a script of the checkout in `root`, with its system paths moved below `root`."""
        assert shlex.quote(str(self.root)) == str(self.root), "the script's paths are not quoted"
        text = (CHECKOUT / script).read_text()
        for old, new in dict(replace).items():
            text = text.replace(old, new)
        text = _SYSTEM_PATH.sub(f"{self.root}/", re.sub(r"(?m)^PATH=.*", "", text))
        (copy := self._bin / Path(script).name).write_text(text)
        done = subprocess.run(
            ["/bin/sh", copy, *arguments],
            cwd=self.root,
            env={"PATH": str(self._bin), "OWNER": self.owner, "GROUP": self.group, **dict(env)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            text=True,
            timeout=30,
        )
        assert status is None or done.returncode == status
        return done.stdout

    def calls(self, *programs):
        """Return each call of these stand-ins, or of all, as a list that starts with the name."""
        order = self._log / "order"
        numbers = order.read_text().split() if order.exists() else []
        calls = [os.fsdecode((self._log / n).read_bytes()).split("\0")[:-1] for n in numbers]
        return [call for call in calls if not programs or call[0] in programs]

    def changed(self):
        """Return the files that the real chown, chgrp and chmod would have changed."""
        files = set()
        for _, *words in self.calls("chown", "chgrp", "chmod"):
            _, *paths = (word for word in words if not word.startswith("-"))
            for path in paths:
                file = self.root / path
                files.add(file if "-h" in words and path[-1] != "/" else file.resolve())
        return files
