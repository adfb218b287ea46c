import io
import sys
import threading

import pytest

from cpsat_batch import Progress
from cpsat_batch.reports.live import live_progress, progress_line
from cpsat_batch.reports.objective import Measure
from tests.reports.samples import two_ovens


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.written = threading.Condition()

    def isatty(self):
        return True

    def write(self, text):
        with self.written:
            self.written.notify_all()
            return super().write(text)

    def shows(self, text, times=1):
        with self.written:
            return self.written.wait_for(lambda: self.getvalue().count(text) >= times, timeout=30)


@pytest.mark.parametrize(("kind", "enabled"), [(io.StringIO, True), (Terminal, False)])
def test_it_is_silent_in_a_pipe_or_when_off(monkeypatch, kind, enabled):
    monkeypatch.setattr(sys, "stderr", kind())
    with live_progress(two_ovens()[0], enabled) as on_improvement:
        assert on_improvement is None
    assert sys.stderr.getvalue() == ""


def test_it_ticks_and_then_clears_its_line(monkeypatch):
    terminal, threads = Terminal(), threading.active_count()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    with live_progress(two_ovens()[0], enabled=True) as on_improvement:
        assert terminal.shows("looking for a first schedule")
        on_improvement(Progress(0.3, 4000, 3000))
        assert terminal.shows("best 4,000  bound 3,000  gap 25.00%", times=2)
    assert terminal.getvalue().endswith("\x1b[2K")
    assert threading.active_count() <= threads


def test_a_bound_without_a_schedule_shows_no_gap():
    assert progress_line(Measure(two_ovens()[0]), 1.26, Progress(1, None, 10)) == "1.3 s  looking for a first schedule"
