# Alerts for the metrics that ledbld-metrics.timer writes. Name this file under rule_files in the
# Prometheus server's configuration. The rules expect a scrape at least every 2 minutes.

groups:
  - name: ledbld
    rules:
      - alert: LedbldBacklightNotOk
        # It follows "ok", so that a change between degraded and failed does not restart the wait.
        expr: min without (health) (ledbld_health{health="ok"}) == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "Backlight {{ $labels.backlight }} on {{ $labels.instance }} is not ok"
          description: "Run 'ledblctl health' there for the cause."

      - alert: LedbldDown
        # The exporter serves the last file for ever. Its time is not compared with the server's,
        # since a board's clock may be wrong.
        expr: >-
          ledbld_up == 0
          or ignoring (file)
          changes(node_textfile_mtime_seconds{file=~"(.*/)?ledbld[.]prom"}[5m]) == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "ledbld on {{ $labels.instance }} is down, or its metrics are stale"
          description: "Run 'systemctl status ledbld ledbld-metrics' there."
