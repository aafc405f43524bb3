# Copy this to /etc/ledbld/mqtt.yaml, edit it, and run 'systemctl restart ledbld-mqtt'.

# For TLS, write mqtts://, and name a private authority's certificate with ca_file.
broker: mqtt://homeassistant.local

# If the broker wants a login. The file holds only the password; give it the group ledbld-mqtt and
# the mode 640.
#username: panels
#password_file: /etc/ledbld/mqtt.password

# The default is the host name. Each machine needs its own.
#id: hall

# For a fleet with no Home Assistant.
#discovery_prefix: off
