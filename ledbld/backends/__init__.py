"""The built-in chips, a module or package each, loaded by the `ledbld.backends` entry points."""
