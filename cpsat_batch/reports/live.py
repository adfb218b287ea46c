"""A line on the terminal that follows the search."""

import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from cpsat_batch.data.instance import Instance
from cpsat_batch.reports.objective import Measure
from cpsat_batch.reports.summary import percent

if TYPE_CHECKING:
    from cpsat_batch.solving.progress import Improvement

_QUIET_SECONDS = 0.25
"""A solve that ends sooner shows nothing, and doesn't pay for importing rich."""
_SECONDS_BETWEEN_DRAWS = 0.1


@contextmanager
def live_progress(instance: Instance, enabled: bool) -> Iterator[Callable[["Improvement"], None] | None]:
    """Yields the callback for `on_improvement`, or None unless standard error is a terminal."""
    if not (enabled and sys.stderr.isatty()):
        yield None
        return
    latest: deque[Improvement | None] = deque([None], maxlen=1)
    finished = threading.Event()
    arguments = Measure(instance), latest, finished
    drawing = threading.Thread(target=_draw, args=arguments, name="cpsat-batch progress", daemon=True)
    drawing.start()
    try:
        yield latest.append
    finally:
        finished.set()
        with suppress(KeyboardInterrupt):  # the schedule is found: a late Ctrl-C must not lose it
            drawing.join()


def progress_line(measure: Measure, seconds: float, latest: "Improvement | None") -> str:
    if latest is None or latest.objective is None or latest.gap is None:
        return f"{seconds:.1f} s  looking for a first schedule"
    best = f"{seconds:.1f} s  {'finish time' if measure.price else 'best'} {measure.words(latest.objective)}"
    bound = measure.bound(latest.objective, latest.bound)
    return best if bound is None else f"{best}  bound {measure.text(bound)}  gap {percent(latest.gap, 2)}"


def _draw(measure: Measure, latest: "deque[Improvement | None]", finished: threading.Event) -> None:
    """In a thread of its own, so that a solver's thread only leaves its latest figures."""
    began = time.monotonic()
    if finished.wait(_QUIET_SECONDS):
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    console = Console(file=sys.stderr)
    spinner = Spinner("line" if console.options.ascii_only else "dots", style="green")
    with Live(
        console=console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
    ) as live:
        console.show_cursor()  # or a killed process would leave the shell without one
        while not finished.is_set():
            spinner.update(text=Text(progress_line(measure, time.monotonic() - began, latest[0])))
            live.update(spinner, refresh=True)
            finished.wait(_SECONDS_BETWEEN_DRAWS)
