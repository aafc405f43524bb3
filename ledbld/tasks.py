"""Long-lived tasks, whose unexpected end is always reported."""

import asyncio
from collections.abc import Coroutine
from typing import Any

TASK_DIED = "ledbld_task_died"
"""The key that marks such a report among those that the event loop's exception handler gets."""


def start_task(work: Coroutine[Any, Any, None], name: str) -> asyncio.Task[None]:
    """Run work that the daemon cannot do without.

    The task may return, and its owner may cancel it. Any other end goes to the event loop's
    exception handler, where the daemon exits so that systemd restarts it.
    """
    task = asyncio.create_task(work, name=name)
    task.add_done_callback(_report_death)
    return task


def _report_death(task: asyncio.Task[None]) -> None:
    if task.cancelled() and task.cancelling():
        return
    error = asyncio.CancelledError() if task.cancelled() else task.exception()
    if error:
        task.get_loop().call_exception_handler(
            {"message": f"the task {task.get_name()} died", "exception": error, TASK_DIED: True}
        )
