"""Standard output and error that never raise, so that a closed pipe or a full disk can't end a search."""

import errno
import io
import os
import sys
import time
from typing import Any, TextIO


class Sink(io.RawIOBase):
    """Remembers why a write first failed, and drops all that follows."""

    def __init__(self, descriptor: int, stream: Any) -> None:
        self.failure: str | None = None
        self._descriptor = descriptor
        self._target = stream and getattr(stream.buffer, "raw", stream.buffer)

    def write(self, data: Any) -> int:
        if self.failure is None and len(data):
            try:
                return self._pass_on(data)
            except OSError as error:
                self.failure = "it is closed" if error.errno in (errno.EPIPE, errno.EBADF) else error.strerror
        return len(data)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return bool(self._target and self._target.isatty())

    def _pass_on(self, data: Any) -> int:
        if self._target is None:
            raise BrokenPipeError(errno.EPIPE, "")
        while (written := self._target.write(data)) is None:  # a full pipe that another process made non-blocking
            time.sleep(0.01)
        return int(written)


def guard_streams() -> tuple[Sink, Sink]:
    """Replace `sys.stdout` and `sys.stderr` for the whole process."""
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:  # or the next file opened would take a closed one's place
        os.set_inheritable(spare, True)
    os.close(spare)
    output, errors = Sink(1, sys.stdout), Sink(2, sys.stderr)
    sys.stdout, sys.stderr = _as_text(output, sys.stdout), _as_text(errors, sys.stderr)
    return output, errors


def is_whole(stream: TextIO) -> bool:
    """Whether all that was written to it has arrived."""
    stream.flush()
    sink = getattr(stream.buffer, "raw", None)
    return not (isinstance(sink, Sink) and sink.failure)


def _as_text(sink: Sink, original: TextIO | None) -> TextIO:
    """A console without Unicode must not lose a solved schedule either."""
    encoding = original.encoding if original else "utf-8"
    return io.TextIOWrapper(io.BufferedWriter(sink), encoding, "backslashreplace", line_buffering=True)
