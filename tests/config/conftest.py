import sys
import textwrap

import pytest

from ledbld.config import ConfigError, load

PANEL = {
    "chip": "mc34844a",
    "i2c": "{bus: 1}",
    "pwm_frequency": "600Hz",
    "iset_resistor": "3.48k",
    "ovp": "47V",
    "pins": "{en: EN, pwm: PWM, fail: FAIL}",
}


class File:
    """ledbld.yaml in the working directory."""

    def load(self, content):
        with open("ledbld.yaml", "wb") as file:
            file.write(content if isinstance(content, bytes) else content.encode())
        return load("ledbld.yaml")

    def errors(self, content):
        with pytest.raises(ConfigError) as refusal:
            self.load(content)
        return refusal.value.errors

    def error(self, content):
        (error,) = self.errors(content)
        return error

    def panel(self, **changes):
        """A sound MC34844A, with `chip` on line 3 and new keys from line 9. None drops a key."""
        return "backlights:\n" + self.entry("panel", **PANEL | changes)

    def entry(self, name, **keys):
        lines = (f"    {key}: {value}\n" for key, value in keys.items() if value is not None)
        return f"  {name}:\n" + "".join(lines)


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return File()


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs a module as the chip of the same name, in a folder that is already on sys.path."""
    site = tmp_path / "site"
    site.mkdir()
    monkeypatch.syspath_prepend(site)
    modules = []

    def install(name, source, metadata="dist-info"):
        modules.append(f"outside_{name}")
        (site / f"outside_{name}.py").write_text(textwrap.dedent(source))
        folder = site / f"{name}-1.0.{metadata}"
        folder.mkdir()
        (folder / "entry_points.txt").write_text(
            "[console_scripts]\nother = x:y\n\n"
            f"[ledbld.backends]\n{name} = outside_{name}:configure\n"
        )

    yield install
    for module in modules:
        sys.modules.pop(module, None)
