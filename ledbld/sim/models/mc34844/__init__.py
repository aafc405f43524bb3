"""MC34844 (datasheet revision 3.0) and MC34844A (revision 10), in all four modes."""

from ledbld.api import Model
from ledbld.sim.models.mc34844.datasheet import ORIGINAL, REVISION_A, Revision
from ledbld.sim.models.referee import Settings


def original(settings: Settings) -> Model:
    """Make the model of an MC34844."""
    return _model(ORIGINAL, settings)


def revision_a(settings: Settings) -> Model:
    """Make the model of an MC34844A."""
    return _model(REVISION_A, settings)


def _model(revision: Revision, settings: Settings) -> Model:
    if settings.get("mode") in ("manual", "one-wire"):
        from ledbld.sim.models.mc34844.manual import Manual

        return Manual(revision, settings)
    from ledbld.sim.models.mc34844.board import Board

    return Board(revision, settings)
