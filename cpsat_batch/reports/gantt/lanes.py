"""One row of the chart, which is a stretch of time with a lane for each machine, and the legend of its signs."""

from collections.abc import Sequence
from statistics import median

from matplotlib.colors import to_rgb

from cpsat_batch.data.clock import UNIT_NAMES
from cpsat_batch.data.instance import Instance, clock_of
from cpsat_batch.reports.abbreviations import abbreviations
from cpsat_batch.reports.dates import Interval, Ruler
from cpsat_batch.reports.gantt.axis import AXIS_HEIGHT, TimeAxis
from cpsat_batch.reports.gantt.canvas import LINE, MARGIN, ROOM, SIZE, WIDTH, Box, Canvas
from cpsat_batch.reports.gantt.lettering import Lettering
from cpsat_batch.reports.palette import (
    ACCENT,
    DOWNTIME,
    INK,
    LATE,
    MUTED,
    RULE,
    SETUP,
    UNSTAFFED,
    legend_names,
    recipe_colours,
    recipe_forms,
)
from cpsat_batch.reports.plan import ShownBatch, by_machine, recipe_word
from cpsat_batch.reports.timeline import due_dates, joined, signs, stops

_ABOVE = 8
"""Points for the due dates' pointers."""
_NAME_SIZE, _WIDEST_NAME = 8, 120
_NARROWEST, _NARROWEST_OUTLINED = 0.6, 2.5
_SMALLEST_LABEL = 6
_NUMBER_SIZE, _LOWEST_NUMBERED = 5.5, 28
_SWATCH, _GAP, _GREY = 15, 12, "#b3bcc7"
_MOST_LINES = 5

Entry = tuple[str, str, str]
"""Text, kind of swatch, colour."""


class Lanes:
    def __init__(
        self, instance: Instance, batches: Sequence[ShownBatch], lettering: Lettering, spans: Sequence[Interval]
    ) -> None:
        self.ruler, self.now = Ruler.over(clock_of(instance), (spans[0][0], spans[-1][1])), instance.now
        self.colours = recipe_colours(instance, (batch.recipe for batch in batches))
        self.legend_names = legend_names(instance, self.colours)
        self.recipes = recipe_forms(self.legend_names)
        self.bars = [
            [(tuple(map(float, (b.setup_start, b.start, b.end, b.unload))), b) for b in own]
            for own in by_machine(instance, batches).values()
        ]
        forms = abbreviations(machine.name for machine in instance.machines)
        self.names = [
            lettering.longest(forms[machine.name], _NAME_SIZE, _WIDEST_NAME) or forms[machine.name][-1]
            for machine in instance.machines
        ]
        self.closed = {
            UNSTAFFED: [joined(machine.unstaffed) for machine in instance.machines],
            DOWNTIME: [stops(machine) for machine in instance.machines],
        }
        self.dues = [float(due) for due in due_dates(instance)]
        self.missed = {float(lot.due) for batch in batches for lot in batch.lots if lot.late and lot.due is not None}
        self.left = MARGIN + max(16, *(lettering.width(name, _NAME_SIZE) for name in self.names)) + 8
        all_lanes = len(self.names) * len(spans)
        self.lane_height = 72 if all_lanes <= 3 else 56 if all_lanes <= 12 else 40 if len(self.names) <= 10 else 20
        usual = median(float(batch.end - batch.start) for batch in batches) / (spans[0][1] - spans[0][0]) * WIDTH
        self.label_size = 9 if usual > 45 else _SMALLEST_LABEL

    def height(self, lanes: int) -> float:
        return _ABOVE + lanes * self.lane_height + AXIS_HEIGHT

    def draw(self, canvas: Canvas, span: Interval, lanes: range, top: float) -> None:
        axis = TimeAxis(self.ruler, span, self.left, WIDTH - MARGIN - 12)
        tops = {lane: top + _ABOVE + place * self.lane_height for place, lane in enumerate(lanes)}
        top, bottom = tops[lanes[0]], tops[lanes[-1]] + self.lane_height
        for lane, edge in tops.items():
            canvas.text(self.left - 8, edge + self.lane_height / 2, self.names[lane], _NAME_SIZE, ha="right")
        self._draw_closed(canvas, axis, tops)
        axis.draw(canvas, top, bottom)
        canvas.lines([[(axis.left, edge), (axis.right, edge)] for edge in (*tops.values(), bottom)], RULE, 0.6)
        self._draw_due_dates(canvas, axis, top, bottom)
        self._draw_batches(canvas, axis, tops)
        if self.now is not None and span[0] <= self.now <= span[1]:
            x = axis.x(float(self.now))
            canvas.lines([[(x, top - _ABOVE + 1), (x, bottom)]], ACCENT, 1.5)

    def _draw_closed(self, canvas: Canvas, axis: TimeAxis, tops: dict[int, float]) -> None:
        for colour, periods in self.closed.items():
            boxes = [
                (axis.x(start), top, max(axis.x(end), axis.x(start) + 0.6), top + self.lane_height)
                for lane, top in tops.items()
                for start, end in periods[lane]
                if start < axis.span[1] and end > axis.span[0]
            ]
            canvas.boxes(boxes, colour)

    def _draw_due_dates(self, canvas: Canvas, axis: TimeAxis, top: float, bottom: float) -> None:
        dues = [due for due in self.dues if axis.span[0] <= due <= axis.span[1]]
        for colour, chosen in (INK, dues), (LATE, self.missed.intersection(dues)):
            places = sorted({round(axis.x(due), 1) for due in chosen})
            canvas.pointers([(x, top) for x in places], colour)
            if len(dues) < (axis.right - axis.left) / 16:  # any closer, and the lines would hide the batches
                canvas.lines([[(x, top), (x, bottom)] for x in places], colour, 0.5, dashed=True)

    def _draw_batches(self, canvas: Canvas, axis: TimeAxis, tops: dict[int, float]) -> None:
        height = 0.8 * self.lane_height
        setups: list[Box] = []
        held: list[tuple[Box, str]] = []
        drawn: list[tuple[Box, ShownBatch]] = []
        for lane, edge in tops.items():
            top = edge + self.lane_height / 10
            for times, batch in self.bars[lane]:
                if times[0] >= axis.span[1] or times[-1] <= axis.span[0]:
                    continue
                begin, left, right, out = map(axis.x, times)
                if begin < left:
                    setups.append((begin, top + 0.35 * height, left, top + 0.65 * height))
                if left < right:
                    drawn.append(((left, top, max(right, left + _NARROWEST), top + height), batch))
                if right < out:
                    held.append(((right, top + 0.44 * height, out, top + 0.56 * height), self.colours[batch.recipe]))
        boxes, colours = [box for box, _ in drawn], [self.colours[batch.recipe] for _, batch in drawn]
        canvas.boxes(setups, SETUP)
        canvas.boxes([box for box, _ in held], [colour for _, colour in held], MUTED, 0.35)
        canvas.boxes(boxes, [_tint(colour) for colour in colours])
        canvas.boxes([(a, low - height * min(1, own.fullness or 1), b, low) for (a, _, b, low), own in drawn], colours)
        canvas.boxes([box for box in boxes if box[2] - box[0] >= _NARROWEST_OUTLINED], "none", MUTED, 0.35)
        canvas.boxes([(a, low, b, low + height / 12) for (a, _, b, low), batch in drawn if batch.is_settled], INK)
        canvas.boxes([box for box, batch in drawn if batch.late], "none", LATE, 1.4)
        for box, batch in drawn:
            _draw_label(canvas, box, batch, self.recipes[batch.recipe], self.label_size)


def _tint(colour: str) -> tuple[float, ...]:
    """For the part of a batch that is empty."""
    return tuple(1 - (1 - part) * 0.18 for part in to_rgb(colour))


def _draw_label(canvas: Canvas, box: Box, batch: ShownBatch, names: list[str], size: float) -> None:
    """The number in a corner; the recipe and the parts across if they fit, else upright, else what has room.

    `names` are the recipe's forms, from the longest down.
    """
    (left, top, right, bottom), lettering = box, canvas.lettering
    width, number, parts = right - left - 1.5, str(batch.number), f"({batch.quantity:,})"
    if width < _SMALLEST_LABEL - 1:
        return
    if bottom - top >= _LOWEST_NUMBERED and lettering.width(number, _NUMBER_SIZE, bold=True) <= width - 1:
        canvas.text(left + 1.5, top + 4, number, _NUMBER_SIZE, bold=True)
        top += _NUMBER_SIZE
    x, y, height = (left + right) / 2, (top + bottom) / 2, bottom - top - 2
    for tried in size, (size + _SMALLEST_LABEL) / 2, _SMALLEST_LABEL:
        if height >= 2.3 * tried and max(lettering.width(text, tried) for text in (batch.recipe, parts)) <= width:
            canvas.text(x, y - 0.6 * tried, batch.recipe, tried, ha="center")
            canvas.text(x, y + 0.6 * tried, parts, tried, ha="center")
            return
    upright = height > width
    along, across = (height, width) if upright else (width, height)
    lines = [f"{batch.recipe} {parts}"]
    if lettering.width(lines[0], _SMALLEST_LABEL) > along:
        lines = [lettering.longest(names, _SMALLEST_LABEL, along)]
        if across >= 2 * _SMALLEST_LABEL - 1 and lettering.width(parts, _SMALLEST_LABEL) <= along:
            lines.append(parts)
    if not lines[0] and top == box[1] and lettering.width(number, _NUMBER_SIZE, bold=True) <= along:
        canvas.text(x, y, number, _NUMBER_SIZE, ha="center", bold=True, upright=upright)
        return
    for index, line in enumerate(lines):
        shift = (index - (len(lines) - 1) / 2) * _SMALLEST_LABEL * 1.05
        canvas.text(
            *((x + shift, y) if upright else (x, y + shift)), line, _SMALLEST_LABEL, ha="center", upright=upright
        )


class Legend:
    """The recipes on their own lines, then the signs."""

    def __init__(self, canvas: Canvas, instance: Instance, batches: Sequence[ShownBatch], lanes: Lanes) -> None:
        self._lettering, word = canvas.lettering, recipe_word(instance)
        colours = {name: lanes.colours[family] for family, name in lanes.legend_names.items()}
        forms = abbreviations(colours)
        names = ((self._lettering.longest(forms[name], SIZE, ROOM / 2), "recipe", c) for name, c in colours.items())
        kinds = {f"{word}s" if family == name else "items" for family, name in lanes.legend_names.items()}
        self._lines = self._flowed([(" and ".join(sorted(kinds)).capitalize(), "note", _GREY), *names])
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
            canvas.boxes([box, (x, y - 0.5, x + 11, y + 4.5)], [_tint(colour), colour])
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
