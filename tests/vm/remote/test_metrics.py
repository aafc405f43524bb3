"""The example timer, and Debian's node_exporter."""

import shutil
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from guest import board
from guest.wait import wait_until
from packaged.service import systemctl


def scrape():
    with build_opener(ProxyHandler({})).open("http://127.0.0.1:9100/?collect[]=textfile") as page:
        return page.read().decode()


def test_the_timer_feeds_the_exporter(installation):
    Path("/etc/default/prometheus-node-exporter").write_text(
        'ARGS="--web.listen-address=127.0.0.1:9100 --web.telemetry-path=/"\n'
    )
    systemctl("restart", "prometheus-node-exporter")
    for unit in Path("/usr/share/doc/ledbld/examples/metrics").glob("ledbld-metrics.*"):
        shutil.copy(unit, "/etc/systemd/system")
    systemctl("enable", "--now", "ledbld-metrics.timer")
    wait_until(Path("/var/lib/prometheus/node-exporter/ledbld.prom").exists, "the file")
    wait_until(lambda: "Listening" in board.run("journalctl", "-u", "prometheus-node-*"), "it")
    lines = scrape().splitlines()
    systemctl("disable", "--now", "ledbld-metrics.timer")
    assert 'ledbld_health{backlight="panel",health="ok"} 1' in lines
    assert {"ledbld_up 1", "node_textfile_scrape_error 0"} <= set(lines)
