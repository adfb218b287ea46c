"""The colours and signs of a chart."""

from collections.abc import Sequence

from cpsat_batch.book.clock import UNIT_NAMES
from cpsat_batch.book.instance import Instance
from cpsat_batch.reports.gantt.canvas import LINE, MARGIN, ROOM, SIZE, WIDTH, Canvas
from cpsat_batch.reports.gantt.lanes import Lanes, tint
from cpsat_batch.reports.palette import ACCENT, DOWNTIME, INK, LATE, MUTED, SETUP, UNSTAFFED
from cpsat_batch.reports.plan import ShownBatch, recipe_word
from cpsat_batch.reports.timeline import signs

_SWATCH, _GAP, _GREY = 15, 12, "#b3bcc7"
_MOST_LINES = 5

Entry = tuple[str, str, str]
"""Text, kind of swatch, colour."""


class Legend:
    """The recipes on their own lines, then the signs."""

    def __init__(self, canvas: Canvas, instance: Instance, batches: Sequence[ShownBatch], lanes: Lanes) -> None:
        self._lettering, word = canvas.lettering, recipe_word(instance)
        names = (
            (self._lettering.longest(lanes.recipes[n], SIZE, ROOM / 2), "recipe", c) for n, c in lanes.colours.items()
        )
        self._lines = self._flowed([(f"{word.capitalize()}s", "note", _GREY), *names])
        if more := sum(map(len, self._lines[_MOST_LINES:])):
            more += len(self._lines[_MOST_LINES - 1])
            self._lines[_MOST_LINES - 1 :] = [[(f"and {more:,} more {word}s", "note", _GREY)]]
        unit = [] if instance.start else [(f"Times in {UNIT_NAMES[instance.time_unit]}s", "note", _GREY)]
        self._lines += self._flowed([*((text, kind, _GREY) for kind, text in signs(instance, batches)), *unit])
        self.height = LINE * (len(self._lines) + 1) + 6

    def draw(self, canvas: Canvas, top: float) -> None:
        for number, line in enumerate(self._lines, 1):
            x, y = float(MARGIN), top + 6 + number * LINE
            for text, kind, colour in line:
                _draw_swatch(canvas, x, y, kind, colour)
                canvas.text(x + _SWATCH * (kind != "note"), y, text, SIZE, INK if kind == "recipe" else MUTED)
                x += self._width(text, kind) + _GAP

    def _flowed(self, entries: Sequence[Entry]) -> list[list[Entry]]:
        lines: list[list[Entry]] = []
        x = float(WIDTH)
        for text, kind, colour in entries:
            if x + self._width(text, kind) > ROOM:
                x = 0
                lines.append([])
            lines[-1].append((text, kind, colour))
            x += self._width(text, kind) + _GAP
        return lines

    def _width(self, text: str, kind: str) -> float:
        return _SWATCH * (kind != "note") + self._lettering.width(text, SIZE)


def _draw_swatch(canvas: Canvas, x: float, y: float, kind: str, colour: str) -> None:
    box = x, y - 4.5, x + 11, y + 4.5
    match kind:
        case "recipe":
            canvas.boxes([box], colour, MUTED, 0.35)
        case "fill":
            canvas.boxes([box, (x, y - 0.5, x + 11, y + 4.5)], [tint(colour), colour])
            canvas.boxes([box], "none", MUTED, 0.35)
        case "setup":
            canvas.boxes([(x, y - 2, x + 11, y + 2)], SETUP)
        case "held":
            canvas.boxes([(x, y - 1.5, x + 11, y + 1.5)], colour, MUTED, 0.35)
        case "downtime" | "unstaffed":
            canvas.boxes([box], DOWNTIME if kind == "downtime" else UNSTAFFED)
        case "settled":
            canvas.boxes([(x, y - 4.5, x + 11, y + 2.5), (x, y + 2.5, x + 11, y + 4.5)], [colour, INK])
        case "now":
            canvas.lines([[(x + 7, y - 4.5), (x + 7, y + 4.5)]], ACCENT, 1.5)
        case "due" | "missed":
            canvas.pointers([(x + 7, y + 2.5)], INK if kind == "due" else LATE)
        case "late":
            canvas.boxes([box], "none", LATE, 1.4)
