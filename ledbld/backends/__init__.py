"""One module or package per chip. Each loads through the `ledbld.backends` entry points."""
