"""ledbld-mqtt, a client of the daemon that offers its backlights on MQTT. See docs/mqtt.md."""
