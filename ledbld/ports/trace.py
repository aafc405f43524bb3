"""Writes the file of `--trace`, which has one JSON line for each hardware access."""

import asyncio
import json
import logging
from typing import Any

from ledbld.worker import Worker

_FLUSH_AFTER_S = 0.04
_MOST_WAITING = 100_000  # a stalled disk must not eat the memory

Line = dict[str, Any]


class TraceFile:
    """The trace file. A thread encodes and writes the lines, so tracing hardly slows a ramp."""

    def __init__(self, path: str) -> None:
        self._file = open(path, "ab", buffering=0)  # noqa: SIM115 - closed by `close`
        self._worker = Worker("trace")
        self._lines: list[Line] = []
        self._flusher: asyncio.Task[None] | None = None
        self._failed = False

    def add(self, line: Line) -> None:
        if self._file.closed:  # the pins are watched until the process ends
            return
        if len(self._lines) < _MOST_WAITING:
            self._lines.append(line)
        if self._flusher is None:
            self._flusher = asyncio.create_task(self._flush())

    async def close(self) -> None:
        if self._flusher:
            await self._flusher
        self._file.close()

    async def _flush(self) -> None:
        while self._lines:
            await asyncio.sleep(_FLUSH_AFTER_S)
            lines, self._lines = self._lines, []
            try:
                await self._worker.run(self._write, lines)
            except OSError as error:
                if not self._failed:
                    logging.getLogger("ledbld").warning(
                        "cannot write the trace %s: %s", self._file.name, error.strerror
                    )
                self._failed = True
        self._flusher = None

    def _write(self, lines: list[Line]) -> None:
        self._file.write("".join(json.dumps(line) + "\n" for line in lines).encode())
