"""The rows and warnings that `--check` prints about a circuit."""

from typing import NamedTuple

TOO_DIM = "the converter cannot reach the strings' voltage, so the panel is dim or dark"


class Row(NamedTuple):
    """A label, and a text that begins with the figure."""

    label: str
    text: str


class Caution(NamedTuple):
    """A figure that is past its limit."""

    finding: str
    """The row's name, the figure and the limit."""
    symptom: str
    """What the user would see."""
    remedy: str

    def __str__(self) -> str:
        return f"{self.finding}: {self.symptom}; {self.remedy}"


Finding = Row | Caution
