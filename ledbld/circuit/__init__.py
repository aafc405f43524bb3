"""Estimates a board's margins from the key `circuit`. Only `ledbld --check` imports this package.

docs/circuit.md describes the keys, the rows and the warnings.
"""

from ledbld.circuit.reading import read_circuits
from ledbld.circuit.review import review

__all__ = ["read_circuits", "review"]
