"""The folder through which a task's process and its supervisor talk.

Files, unlike pipes, never block, outlast a crash and can't be held open by a stray subprocess.
"""

import pickle
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from cpsat_batch.study.task import RowStatus, SolverAnswer, Task

_LOG_TAIL_BYTES = 4000


class Failure(NamedTuple):
    status: RowStatus
    note: str


class Message(NamedTuple):
    seconds: float
    content: SolverAnswer | Failure


class Mailbox:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.log = folder / "log"
        """All that the process prints."""
        self.began, self.ended, self.delivered = folder / "began", folder / "ended", folder / "delivered"
        """Empty files that appear as the solver is called, as it returns, and once its last message is written."""

    def put_task(self, task: Task) -> None:
        (self.folder / "task").write_bytes(pickle.dumps(task))

    def task(self) -> Task:
        task: Task = pickle.loads((self.folder / "task").read_bytes())
        return task

    def send(self, message: Message) -> None:
        data = pickle.dumps(message)
        with (self.folder / "messages").open("ab") as file:
            file.write(data)

    def messages(self) -> Iterator[Message]:
        """Up to where the process was ended."""
        with (
            suppress(FileNotFoundError, EOFError, pickle.UnpicklingError),
            (self.folder / "messages").open("rb") as file,
        ):
            while True:
                yield pickle.load(file)

    def last_lines(self) -> list[str]:
        with self.log.open("rb") as file:
            file.seek(max(0, self.log.stat().st_size - _LOG_TAIL_BYTES))
            return [line.strip() for line in file.read().decode(errors="replace").splitlines() if line.strip()]
