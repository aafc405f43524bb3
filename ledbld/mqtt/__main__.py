"""`python -m ledbld.mqtt` runs ledbld-mqtt."""

import sys

from ledbld.mqtt.main import main

sys.exit(main())
