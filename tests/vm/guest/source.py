"""Makes the source tree runnable in the guest, with nothing installed or built beforehand."""

import compileall
import shutil
import tomllib
from pathlib import Path

COPY = Path("/opt/ledbld-source")
_REPOSITORY = Path(__file__).resolve().parents[3]


def stage():
    """Copy the package to the guest's disk, which is faster, beside its entry points."""
    shutil.rmtree(COPY, ignore_errors=True)
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(_REPOSITORY / "ledbld", COPY / "ledbld", ignore=ignored)
    project = tomllib.loads((_REPOSITORY / "pyproject.toml").read_text())["project"]
    metadata = COPY / "ledbld-0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: ledbld\nVersion: 0\n")
    with (metadata / "entry_points.txt").open("w") as file:
        for group, entries in project["entry-points"].items():
            file.write(f"[{group}]\n")
            file.writelines(f"{name} = {target}\n" for name, target in entries.items())
    compileall.compile_dir(COPY, quiet=2)
