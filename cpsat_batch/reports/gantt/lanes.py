"""One row of the chart: a stretch of time, with a lane for each machine."""

from collections.abc import Sequence
from statistics import median

from matplotlib.colors import to_rgb

from cpsat_batch.book.instance import Instance, clock_of
from cpsat_batch.reports.abbreviations import abbreviations
from cpsat_batch.reports.gantt.axis import AXIS_HEIGHT, TimeAxis
from cpsat_batch.reports.gantt.labels import SMALLEST, draw_label
from cpsat_batch.reports.gantt.lettering import Lettering
from cpsat_batch.reports.gantt.sheet import MARGIN, WIDTH, Box, Sheet
from cpsat_batch.reports.palette import ACCENT, DOWNTIME, INK, LATE, MUTED, RULE, SETUP, UNSTAFFED, recipe_colours
from cpsat_batch.reports.plan import ShownBatch, by_machine
from cpsat_batch.reports.ruler import Ruler, Span
from cpsat_batch.reports.timeline import due_dates, joined, stops

_ABOVE = 8
"""Points for the due dates' pointers."""
_NAME_SIZE, _WIDEST_NAME = 8, 120
_NARROWEST_OUTLINED = 2.5


class Lanes:
    def __init__(
        self, instance: Instance, batches: Sequence[ShownBatch], lettering: Lettering, spans: Sequence[Span]
    ) -> None:
        self.ruler, self.now = Ruler.over(clock_of(instance), (spans[0][0], spans[-1][1])), instance.now
        self.colours = recipe_colours(instance, (batch.recipe for batch in batches))
        self.recipes = abbreviations(self.colours)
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
        self.missed = {float(lot.due) for batch in batches for lot in batch.lots if lot.late}
        self.left = MARGIN + max(16, *(lettering.width(name, _NAME_SIZE) for name in self.names)) + 8
        all_lanes = len(self.names) * len(spans)
        self.lane_height = 72 if all_lanes <= 3 else 56 if all_lanes <= 12 else 40 if len(self.names) <= 10 else 20
        usual = median(float(batch.end - batch.start) for batch in batches) / (spans[0][1] - spans[0][0]) * WIDTH
        self.label_size = 9 if usual > 45 else SMALLEST

    def height(self, lanes: int) -> float:
        return _ABOVE + lanes * self.lane_height + AXIS_HEIGHT

    def draw(self, sheet: Sheet, span: Span, lanes: range, top: float) -> None:
        axis = TimeAxis(self.ruler, span, self.left, WIDTH - MARGIN - 12)
        tops = {lane: top + _ABOVE + place * self.lane_height for place, lane in enumerate(lanes)}
        top, bottom = tops[lanes[0]], tops[lanes[-1]] + self.lane_height
        for lane, edge in tops.items():
            sheet.text(self.left - 8, edge + self.lane_height / 2, self.names[lane], _NAME_SIZE, ha="right")
        self._draw_closed(sheet, axis, tops)
        axis.draw(sheet, top, bottom)
        sheet.lines([[(axis.left, edge), (axis.right, edge)] for edge in (*tops.values(), bottom)], RULE, 0.6)
        self._draw_due_dates(sheet, axis, top, bottom)
        self._draw_batches(sheet, axis, tops)
        if self.now is not None and span[0] <= self.now <= span[1]:
            x = axis.x(float(self.now))
            sheet.lines([[(x, top - _ABOVE + 1), (x, bottom)]], ACCENT, 1.5)

    def _draw_closed(self, sheet: Sheet, axis: TimeAxis, tops: dict[int, float]) -> None:
        for colour, periods in self.closed.items():
            boxes = [
                (axis.x(start), top, max(axis.x(end), axis.x(start) + 0.6), top + self.lane_height)
                for lane, top in tops.items()
                for start, end in periods[lane]
                if start < axis.span[1] and end > axis.span[0]
            ]
            sheet.boxes(boxes, colour)

    def _draw_due_dates(self, sheet: Sheet, axis: TimeAxis, top: float, bottom: float) -> None:
        dues = [due for due in self.dues if axis.span[0] <= due <= axis.span[1]]
        for colour, chosen in (INK, dues), (LATE, self.missed.intersection(dues)):
            places = sorted({round(axis.x(due), 1) for due in chosen})
            sheet.pointers([(x, top) for x in places], colour)
            if len(dues) < (axis.right - axis.left) / 16:  # any closer, and the lines would hide the batches
                sheet.lines([[(x, top), (x, bottom)] for x in places], colour, 0.5, dashed=True)

    def _draw_batches(self, sheet: Sheet, axis: TimeAxis, tops: dict[int, float]) -> None:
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
                    drawn.append(((left, top, right, top + height), batch))
                if right < out:
                    held.append(((right, top + 0.44 * height, out, top + 0.56 * height), self.colours[batch.recipe]))
        boxes, colours = [box for box, _ in drawn], [self.colours[batch.recipe] for _, batch in drawn]
        sheet.boxes(setups, SETUP)
        sheet.boxes([box for box, _ in held], [colour for _, colour in held], MUTED, 0.35)
        sheet.boxes(boxes, [tint(colour) for colour in colours])
        sheet.boxes([(a, low - height * min(1, batch.fill), b, low) for (a, _, b, low), batch in drawn], colours)
        sheet.boxes([box for box in boxes if box[2] - box[0] >= _NARROWEST_OUTLINED], "none", MUTED, 0.35)
        sheet.boxes([(a, low, b, low + height / 12) for (a, _, b, low), batch in drawn if batch.is_settled], INK)
        sheet.boxes([box for box, batch in drawn if batch.late], "none", LATE, 1.4)
        for box, batch in drawn:
            draw_label(sheet, box, batch, self.recipes[batch.recipe], self.label_size)


def tint(colour: str) -> tuple[float, ...]:
    """For the part of a batch that is empty."""
    return tuple(1 - (1 - part) * 0.18 for part in to_rgb(colour))
