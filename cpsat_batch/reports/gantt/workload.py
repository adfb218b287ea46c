"""In place of a schedule: the work needed by each due date against the time available."""

from collections.abc import Sequence

from cpsat_batch.data.clock import UNIT_NAMES, Clock
from cpsat_batch.data.result import Workload
from cpsat_batch.reports.dates import Ruler
from cpsat_batch.reports.gantt.axis import AXIS_HEIGHT, TimeAxis, number_label
from cpsat_batch.reports.gantt.canvas import MARGIN, WIDTH, Canvas
from cpsat_batch.reports.palette import ACCENT, INK, LATE, MUTED, RULE

_HEIGHT = 250


def draw_workload(canvas: Canvas, clock: Clock, workload: Sequence[Workload], top: float) -> float:
    """Returns where the plot ends."""
    canvas.text(MARGIN, top + 8, f"Machine {UNIT_NAMES[clock.unit]}s up to each due date", 10)
    _draw_key(canvas, top + 24)
    top, bottom = top + 42, top + 42 + _HEIGHT
    first, last = min(0.0, float(workload[0].due)), float(workload[-1].due)
    span = first, last + ((last - first) / 25 or 1)
    most = float(max(max(entry.needed, entry.available) for entry in workload)) or 1
    step = next(Ruler(clock, dated=False).steps(most / 6))
    levels = [index * step for index in range(int(most / step) + 2)]
    left = MARGIN + canvas.lettering.width(number_label(levels[-1], step), 7) + 8
    axis = TimeAxis(Ruler.over(clock, span), span, left, WIDTH - MARGIN - 12)

    def y(level: float) -> float:
        return bottom - _HEIGHT * level / levels[-1]

    axis.draw(canvas, top, bottom)
    canvas.lines([[(left, y(level)), (axis.right, y(level))] for level in levels], RULE, 0.5)
    for level in levels:
        canvas.text(left - 6, y(level), number_label(level, step), 7, MUTED, ha="right")
    points = [(axis.x(float(entry.due)), y(float(entry.needed)), y(float(entry.available))) for entry in workload]
    half = max(0.4, min(7, 120 / len(points)))
    canvas.boxes([(x - half, needed, x + half, bottom) for x, needed, _ in points], "#a9c8ea")
    canvas.boxes([(x - half, needed, x + half, there) for x, needed, there in points if needed < there], LATE)
    canvas.lines([[(axis.x(0), bottom), *((x, there) for x, _, there in points)]], ACCENT, 1.4)
    worst = max(range(len(points)), key=lambda index: workload[index].needed - workload[index].available)
    if (short := workload[worst].needed - workload[worst].available) > 0:
        x, needed, _ = points[worst]
        canvas.text(x + half, needed - 8, f"{clock.duration(short)} short", 8, LATE, ha="right" if x > 200 else "left")
    return bottom + AXIS_HEIGHT


def _draw_key(canvas: Canvas, y: float) -> None:
    x = float(MARGIN)
    for text, colour, half in ("Needed, at least", "#a9c8ea", 4.5), ("Available", ACCENT, 0.7), ("Short", LATE, 4.5):
        canvas.boxes([(x, y - half, x + 11, y + half)], colour)
        canvas.text(x + 15, y, text, 8, INK)
        x += canvas.lettering.width(text, 8) + 30
