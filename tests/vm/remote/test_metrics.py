"""The example timer, and Debian's node_exporter."""

import shutil
from contextlib import suppress
from pathlib import Path
from urllib.error import URLError
from urllib.request import ProxyHandler, build_opener

from guest.wait import wait_until
from packaged.service import systemctl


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
