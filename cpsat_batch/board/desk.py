"""What all the tabs of one board share: the drafts, the search, and the count of changes."""

import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from cpsat_batch import Improvement, InputError, Instance, Replan, Status, solve
from cpsat_batch.board.drafts import Draft, draft_of, revised
from cpsat_batch.board.folder import Folder
from cpsat_batch.board.morning import Morning, parse_date, read_morning
from cpsat_batch.reports.objective import Measure

_MOST_DRAFTS = 50


class Conflict(InputError):
    """The page that asks for a change doesn't show the board's present state."""


@dataclass
class Search:
    seconds: float
    began: float = field(default_factory=time.monotonic)
    stop: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)
    best: str = "The search is looking for a plan that keeps every hard date."
    error: str = ""


class Desk:
    """Its methods are called with the `lock` held."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.lock, self.revision = folder, threading.RLock(), 0
        self.drafts: list[Draft] = []
        """The last one is on show, and Undo goes back to the one before."""
        self.search: Search | None = None
        self.seconds = 10.0
        """The time limit that the planner chose last."""
        self._morning: Morning | None = None

    @property
    def is_searching(self) -> bool:
        return bool(self.search and not self.search.ended.is_set())

    @contextmanager
    def changing(self, revision: str) -> Iterator[None]:
        """`revision` is the one that the planner's page was made from."""
        with self.lock:
            if self.is_searching:
                raise Conflict("A search is running. Wait for it, or stop it on the page Plan.")
            if revision != str(self.revision):
                raise Conflict("The board was changed in another tab, so this was not saved. Load the page again.")
            yield
            self.revision += 1
            if not self.is_searching:
                self.search = None

    def now(self) -> datetime:
        if own := self.folder.work().now:
            return parse_date(own)
        return datetime.now().astimezone().replace(second=0, microsecond=0) + timedelta(minutes=1)

    def morning(self, now: datetime | None = None) -> Morning:
        """The files are read again only if something has changed."""
        work, now, last = self.folder.work(), now or self.now(), self._morning
        basis = work, now, self.folder.latest(), self.folder.stamp(work)
        if not last or (last.work, last.now, last.earlier, last.stamp) != basis:
            self._morning = last = read_morning(self.folder, work, now)
        return last

    def enter(self, **changes: Any) -> None:
        self.folder.save_work(replace(self.folder.work(), **changes))

    def outdated(self, draft: Draft) -> str:
        """What has changed since the draft was made, if anything: "morning", or only "files"."""
        work, then = self.folder.work(), draft.morning
        if (work, self.folder.latest()) != (then.work, then.earlier):
            return "morning"
        return "files" if self.folder.stamp(work) != then.stamp else ""

    def draft(self, *, files_may_differ: bool = False) -> Draft:
        if not self.drafts:
            raise InputError("There is no draft. Plan first.")
        if self.outdated(self.drafts[-1]) not in ("", "files" if files_may_differ else ""):
            raise InputError("The orders, the shop or the exceptions have changed since this draft. Plan again.")
        return self.drafts[-1]

    def push(self, draft: Draft) -> None:
        self.drafts = [*self.drafts[1 - _MOST_DRAFTS :], draft]

    def around_the_draft(self) -> tuple[Morning, Replan]:
        draft = self.draft(files_may_differ=True)
        morning = self.morning(draft.morning.now)
        morning.to_plan()
        return morning, morning.replan(draft.result)

    def start_search(self, seconds: float, *, keeps_pins: bool) -> None:
        task: Instance | Replan
        if keeps_pins:
            morning, task = self.around_the_draft()
        else:
            task = (morning := self.morning()).to_plan()
        self.search = Search(seconds)
        threading.Thread(target=self._run, args=(self.search, morning, task, keeps_pins), daemon=True).start()

    def _run(self, search: Search, morning: Morning, task: Instance | Replan, keeps_pins: bool) -> None:
        instance = task if isinstance(task, Instance) else task.instance
        measure = Measure(instance)

        def show(found: Improvement) -> None:
            if found.objective is not None:
                search.best = f"The best plan so far has a {measure.name} of {measure.words(found.objective)}."

        try:
            result = solve(task, time_limit=search.seconds, allow_late=True, on_improvement=show, stop=search.stop)
            if result.objective is None:
                raise InputError(f"No plan was found. {result.reason}")
            with self.lock:
                if keeps_pins:
                    self.push(revised(morning, instance, result, "The rest was planned again."))
                else:
                    self.push(draft_of(morning, instance, result, "A new plan was made."))
                self.revision += 1
        except InputError as error:
            search.error = str(error)
        except Exception as error:
            traceback.print_exc()
            search.error = f"The search failed with a fault of the program: {error!r}"
        finally:
            search.ended.set()

    def accept(self) -> str:
        draft = self.draft()
        if draft.result.status is Status.INVALID:
            raise InputError("This plan breaks rules. Plan the rest again, or undo your change.")
        # If the same export is planned again later, it still knows only the work that was finished by now.
        work = draft.morning.work
        self.enter(export_is_used=True, booked_until=work.booked_until or draft.morning.now.isoformat())
        try:
            name = self.folder.add_plan(draft)
        except InputError:
            self.folder.save_work(work)
            raise
        self.drafts = []
        return name
