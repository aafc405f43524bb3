"""`python -m ledbld.cli` runs ledblctl."""

import sys

from ledbld.cli.main import main

sys.exit(main())
