"""What is written on a batch's bar."""

from cpsat_batch.reports.gantt.sheet import Box, Sheet
from cpsat_batch.reports.plan import ShownBatch

SMALLEST = 6
_NUMBER_SIZE, _LOWEST_NUMBERED = 5.5, 28


def draw_label(sheet: Sheet, box: Box, batch: ShownBatch, names: list[str], size: float) -> None:
    """The number in a corner; the recipe and the parts across if they fit, else upright, else what has room.

    `names` are the recipe's forms, from the longest down.
    """
    (left, top, right, bottom), lettering = box, sheet.lettering
    width, number, parts = right - left - 1.5, str(batch.number), f"({batch.quantity:,})"
    if width < SMALLEST - 1:
        return
    if bottom - top >= _LOWEST_NUMBERED and lettering.width(number, _NUMBER_SIZE, bold=True) <= width - 1:
        sheet.text(left + 1.5, top + 4, number, _NUMBER_SIZE, bold=True)
        top += _NUMBER_SIZE
    x, y, height = (left + right) / 2, (top + bottom) / 2, bottom - top - 2
    for tried in size, (size + SMALLEST) / 2, SMALLEST:
        if height >= 2.3 * tried and max(lettering.width(text, tried) for text in (batch.recipe, parts)) <= width:
            sheet.text(x, y - 0.6 * tried, batch.recipe, tried, ha="center")
            sheet.text(x, y + 0.6 * tried, parts, tried, ha="center")
            return
    upright = height > width
    along, across = (height, width) if upright else (width, height)
    lines = [f"{batch.recipe} {parts}"]
    if lettering.width(lines[0], SMALLEST) > along:
        lines = [lettering.longest(names, SMALLEST, along)]
        if across >= 2 * SMALLEST - 1 and lettering.width(parts, SMALLEST) <= along:
            lines.append(parts)
    if not lines[0] and top == box[1] and lettering.width(number, _NUMBER_SIZE, bold=True) <= along:
        sheet.text(x, y, number, _NUMBER_SIZE, ha="center", bold=True, upright=upright)
        return
    for index, line in enumerate(lines):
        shift = (index - (len(lines) - 1) / 2) * SMALLEST * 1.05
        sheet.text(*((x + shift, y) if upright else (x, y + shift)), line, SMALLEST, ha="center", upright=upright)
