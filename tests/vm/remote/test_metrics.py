"""The example timer, and Debian's node_exporter."""

import shutil
from contextlib import suppress
from pathlib import Path
from urllib.error import URLError
from urllib.request import ProxyHandler, build_opener

from guest import board
from guest.wait import wait_until
from packaged.service import show, systemctl

UNIT = "ledbld-metrics.service"


def scrape():
    """Return the exporter's page, or None while it is still starting."""
    url = "http://127.0.0.1:9100/metrics?collect[]=textfile"
    with suppress(URLError), build_opener(ProxyHandler({})).open(url) as page:
        return page.read().decode()


def test_the_timer_feeds_the_exporter(installation):
    Path("/etc/default/prometheus-node-exporter").write_text(
        'ARGS="--web.listen-address=127.0.0.1:9100"\n'
    )
    systemctl("restart", "prometheus-node-exporter")
    for unit in Path("/usr/share/doc/ledbld/examples/metrics").glob("ledbld-metrics.*"):
        shutil.copy(unit, "/etc/systemd/system")
    systemctl("enable", "--now", "ledbld-metrics.timer")
    wait_until(Path("/var/lib/prometheus/node-exporter/ledbld.prom").exists, "the file")
    lines = wait_until(scrape, "the exporter").splitlines()
    systemctl("disable", "--now", "ledbld-metrics.timer")
    assert 'ledbld_health{backlight="panel",health="ok"} 1' in lines
    assert {"ledbld_up 1", "node_textfile_scrape_error 0"} <= set(lines)


def test_only_a_run_with_trouble_is_logged(installation):
    def log():
        board.run("journalctl", "--sync")
        return board.run("journalctl", "--output=cat", "--unit", UNIT)

    before = log()
    systemctl("start", UNIT)
    assert log() == before
    systemctl("stop", "ledbld")
    systemctl("start", UNIT)
    assert "ledbld is not running" in log()
    systemctl("start", "ledbld")


def test_a_run_compiles_nothing_into_the_package(installation):
    board.run("py3clean", "--package", "ledbld")  # as the removal does first
    systemctl("start", UNIT)
    assert not [*Path("/usr/lib/python3/dist-packages/ledbld/cli").rglob("*.pyc")]


def test_it_does_not_fail_once_the_package_has_gone(installation):
    board.run("dpkg", "--purge", "ledbld-mqtt", "ledbld")
    systemctl("start", UNIT)
    assert show("ActiveState", UNIT) == "inactive"
