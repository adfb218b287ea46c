"""One row of the chart: a stretch of time, with a lane for each machine."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from matplotlib.colors import to_rgb

from cpsat_batch.book.instance import Instance, clock_of
from cpsat_batch.book.result import Result
from cpsat_batch.book.schedule import CheckedBatch
from cpsat_batch.reports.gantt.axis import TimeAxis
from cpsat_batch.reports.gantt.lettering import Lettering
from cpsat_batch.reports.gantt.sheet import MARGIN, WIDTH, Box, Sheet
from cpsat_batch.reports.palette import DOWNTIME, INK, LATE, MUTED, RULE, SETUP, item_colours
from cpsat_batch.reports.timeline import Ruler, Span, due_dates, is_late, stops

_ABOVE, _BELOW = 8, 20
"""Points for the due dates' pointers, and for the axis."""
_NAME_SIZE, _WIDEST_NAME = 8, 120
_LABEL_SIZE = 6
_NARROWEST_OUTLINED = 2.5


class _Bar(NamedTuple):
    start: float
    setup_start: float
    end: float
    lane: int
    batch: CheckedBatch


class Lanes:
    def __init__(self, instance: Instance, result: Result, lettering: Lettering, spans: Sequence[Span]) -> None:
        self.instance, self.lettering = instance, lettering
        self.ruler = Ruler.over(clock_of(instance), (spans[0][0], spans[-1][1]))
        self.colours = item_colours(instance)
        self.names = [lettering.shortened(machine.name, _NAME_SIZE, _WIDEST_NAME) for machine in instance.machines]
        self.stops = [stops(machine) for machine in instance.machines]
        self.dues = [float(due) for due in due_dates(instance)]
        self.missed = {float(instance.orders[late.order].due) for late in result.late_orders}
        lanes = {machine.name: lane for lane, machine in enumerate(instance.machines)}
        self.bars = [
            _Bar(float(b.start), float(b.setup_start), float(b.end), lanes[b.machine], b) for b in result.batches
        ]
        self.left = MARGIN + max(16, *(lettering.width(name, _NAME_SIZE) for name in self.names)) + 8
        all_lanes = len(lanes) * len(spans)
        self.lane_height = 72 if all_lanes <= 3 else 56 if all_lanes <= 9 else 40 if len(lanes) <= 10 else 20
        usual = median(bar.end - bar.start for bar in self.bars) / (spans[0][1] - spans[0][0]) * WIDTH
        self.label_size = 9 if usual > 45 else _LABEL_SIZE
        self.row_height = _ABOVE + len(lanes) * self.lane_height + _BELOW

    def draw(self, sheet: Sheet, span: Span, top: float) -> None:
        axis = TimeAxis(self.ruler, span, self.left, WIDTH - MARGIN - 12)
        edges = [top + _ABOVE + lane * self.lane_height for lane in range(len(self.names) + 1)]
        for name, edge in zip(self.names, edges, strict=False):
            sheet.text(self.left - 8, edge + self.lane_height / 2, name, _NAME_SIZE, ha="right")
        self._draw_downtime(sheet, axis, edges)
        axis.draw(sheet, edges[0], edges[-1])
        sheet.lines([[(axis.left, edge), (axis.right, edge)] for edge in edges], RULE, 0.6)
        self._draw_due_dates(sheet, axis, edges)
        self._draw_batches(sheet, axis, edges)

    def _draw_downtime(self, sheet: Sheet, axis: TimeAxis, edges: list[float]) -> None:
        boxes = [
            (axis.x(start), edges[lane], max(axis.x(end), axis.x(start) + 0.6), edges[lane + 1])
            for lane, spans in enumerate(self.stops)
            for start, end in spans
            if start < axis.span[1] and end > axis.span[0]
        ]
        sheet.boxes(boxes, DOWNTIME)

    def _draw_due_dates(self, sheet: Sheet, axis: TimeAxis, edges: list[float]) -> None:
        dues = [due for due in self.dues if axis.span[0] <= due <= axis.span[1]]
        for colour, chosen in (INK, dues), (LATE, self.missed.intersection(dues)):
            places = sorted({round(axis.x(due), 1) for due in chosen})
            sheet.pointers([(x, edges[0]) for x in places], colour)
            if len(dues) < (axis.right - axis.left) / 8:  # any closer, and the lines would hide the batches
                sheet.lines([[(x, edges[0]), (x, edges[-1])] for x in places], colour, 0.5, dashed=True)

    def _draw_batches(self, sheet: Sheet, axis: TimeAxis, edges: list[float]) -> None:
        inset = self.lane_height / 10
        height = self.lane_height - 2 * inset
        setups: list[Box] = []
        drawn: list[tuple[Box, CheckedBatch]] = []
        for bar in self.bars:
            if bar.setup_start < axis.span[1] and bar.end > axis.span[0]:
                top, left, right = edges[bar.lane] + inset, axis.x(bar.start), axis.x(bar.end)
                if axis.x(bar.setup_start) < left:
                    setups.append((axis.x(bar.setup_start), top + 0.35 * height, left, top + 0.65 * height))
                if left < right:
                    drawn.append(((left, top, right, top + height), bar.batch))
        boxes, colours = [box for box, _ in drawn], [self.colours[batch.item] for _, batch in drawn]
        loads = [(a, low - height * batch.quantity / batch.capacity, b, low) for (a, _, b, low), batch in drawn]
        sheet.boxes(setups, SETUP)
        sheet.boxes(boxes, [tint(colour) for colour in colours])
        sheet.boxes(loads, colours)
        sheet.boxes([box for box in boxes if box[2] - box[0] >= _NARROWEST_OUTLINED], "none", MUTED, 0.35)
        sheet.boxes([box for box, batch in drawn if is_late(self.instance, batch)], "none", LATE, 1.4)
        for box, batch in drawn:
            self._label(sheet, box, batch)

    def _label(self, sheet: Sheet, box: Box, batch: CheckedBatch) -> None:
        """The item and the parts: across if they fit, else upright, else what there is room for."""
        left, top, right, bottom = box
        x, y, width, height = (left + right) / 2, (top + bottom) / 2, right - left - 1.5, bottom - top - 2
        if width < _LABEL_SIZE - 1:
            return
        parts = f"({batch.quantity:,})"
        for size in self.label_size, _LABEL_SIZE:
            if height >= 2.3 * size and max(self.lettering.width(text, size) for text in (batch.item, parts)) <= width:
                sheet.text(x, y - 0.6 * size, batch.item, size, ha="center")
                sheet.text(x, y + 0.6 * size, parts, size, ha="center")
                return
        upright = height > width
        along, across = (height, width) if upright else (width, height)
        lines = [f"{batch.item} {parts}"]
        if self.lettering.width(lines[0], _LABEL_SIZE) > along:
            lines = [self.lettering.shortened(batch.item, _LABEL_SIZE, along)]
            if across >= 2 * _LABEL_SIZE - 1 and self.lettering.width(parts, _LABEL_SIZE) <= along:
                lines.append(parts)
        for index, line in enumerate(lines):
            shift = (index - (len(lines) - 1) / 2) * _LABEL_SIZE * 1.05
            place = (x + shift, y) if upright else (x, y + shift)
            sheet.text(*place, line, _LABEL_SIZE, ha="center", rotation=90 * upright)


def tint(colour: str) -> tuple[float, ...]:
    """For the part of a batch that is empty."""
    return tuple(1 - (1 - part) * 0.18 for part in to_rgb(colour))
