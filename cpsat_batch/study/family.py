"""A process with all that it starts, in whatever session: what they use, and their end."""

import os
import signal
import sys
import time
from contextlib import suppress

import psutil  # type: ignore[import-untyped, unused-ignore]

_SECONDS_BETWEEN_SEARCHES = 0.2
"""Finding descendants reads every process of the machine, so it is done less often than measuring them."""


class Family:
    def __init__(self, pid: int) -> None:
        self.cpu_seconds = 0.0
        self.peak_memory = 0
        """The most resident bytes that its members had at one reading."""
        self._head = psutil.Process(pid)
        self._own_seconds = {self._head: 0.0}  # of each member ever seen
        self._members = {self._head}
        self._searched = time.monotonic()

    def measure(self, *, thoroughly: bool = False) -> None:
        if thoroughly or time.monotonic() - self._searched > _SECONDS_BETWEEN_SEARCHES:
            self._search()
        memory, seconds = 0, 0.0
        for member in self._members:
            with suppress(psutil.Error):
                memory += member.memory_info().rss
                times = member.cpu_times()
                self._own_seconds[member] = times.user + times.system
                seconds += times.user + times.system + times.children_user + times.children_system
        self.peak_memory = max(self.peak_memory, memory)
        # A member that has ended counts in its parent's times, unless the parent never waited for it.
        self.cpu_seconds = max(self.cpu_seconds, seconds, sum(self._own_seconds.values()))

    def kill(self) -> None:
        self._search()
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._head.pid, signal.SIGKILL)
        for member in self._members:
            with suppress(psutil.Error):
                member.kill()

    def _search(self) -> None:
        with suppress(psutil.Error):
            self._members.update(self._head.children(recursive=True))
        self._members = {member for member in self._members if member.is_running()}
        self._searched = time.monotonic()
