"""`python -m ledbld` runs the daemon."""

import sys

from ledbld.daemon.main import main

sys.exit(main())
