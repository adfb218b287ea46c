"""The dispatch lists on the pages of a PDF. Each machine begins a page, and no name is cut: it wraps."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import accumulate, zip_longest
from typing import NamedTuple

from cpsat_batch.data.instance import Instance
from cpsat_batch.data.result import Result
from cpsat_batch.reports.dispatch import DayList, Entry, dispatch_caption, dispatch_columns, dispatch_lists
from cpsat_batch.reports.gantt.canvas import MARGIN, PAGE_HEIGHT, ROOM, SIZE, WIDTH, Canvas
from cpsat_batch.reports.gantt.lettering import Lettering
from cpsat_batch.reports.palette import DOWNTIME, INK, LATE, MUTED

_BOLD = 0, 2, 3
"""The columns of the number and of the times to load and unload."""
_RIGHT = "Fill", "Parts"
_TEXT_SIZE, _LINE, _PADDING, _GUTTER, _TICK = 10, 13, 5, 10, 26
_TOP, _BOTTOM = MARGIN + 36, PAGE_HEIGHT - MARGIN
_DAY_HEIGHT = 42
_MOST_LINES = (_BOTTOM - _TOP - _DAY_HEIGHT - _PADDING) // _LINE


class _Cell(NamedTuple):
    text: str
    size: float = _TEXT_SIZE
    colour: str = INK
    bold: bool = False
    is_wide: bool = False
    """It runs on over the columns to its right."""


class _Block(NamedTuple):
    """What stays together on a page: a batch, or a sentence about one, with its lines by column."""

    columns: Sequence[Sequence[_Cell]]

    @property
    def height(self) -> float:
        return _LINE * max(map(len, self.columns)) + _PADDING


def dispatch_pages(instance: Instance, result: Result, lettering: Lettering, only: date | None) -> Iterator[Canvas]:
    caption = lettering.shortened(dispatch_caption(instance, result), SIZE, ROOM)
    for machine, days in dispatch_lists(instance, result, only).items():
        table = _DispatchTable(lettering, dispatch_columns(instance), [entry for day in days for entry in day.entries])
        for page in _paged([(day.title, list(table.blocks(day))) for day in days]):
            canvas = Canvas(lettering)
            canvas.text(MARGIN, canvas.title(machine) + 11, caption, SIZE, LATE if result.violations else MUTED)
            table.draw(canvas, page)
            yield canvas


def _paged(days: Sequence[tuple[str, list[_Block]]]) -> list[list[tuple[str, list[_Block]]]]:
    """A day is parted only if no page can hold it."""
    pages: list[list[tuple[str, list[_Block]]]] = []
    left = 0.0
    for title, blocks in days:
        if _DAY_HEIGHT + sum(block.height for block in blocks) > left:
            pages.append([])
            left = _BOTTOM - _TOP
        pages[-1].append((title, []))
        left -= _DAY_HEIGHT
        for block in blocks:
            if block.height > left:
                pages.append([(f"{title}, continued", [])])
                left = _BOTTOM - _TOP - _DAY_HEIGHT
            pages[-1][-1][1].append(block)
            left -= block.height
    return pages


class _DispatchTable:
    """One machine's columns."""

    def __init__(self, lettering: Lettering, titles: Sequence[str], entries: Sequence[Entry]) -> None:
        self.lettering, self.titles = lettering, titles
        wanted = [lettering.width(title, SIZE) for title in titles]
        for entry in entries:
            for row in _rows(entry):
                for column, cell in row.items():
                    if not cell.is_wide:
                        wanted[column] = max(wanted[column], lettering.width(cell.text, cell.size, cell.bold) + 0.1)
        self.widths = _shared_out(wanted, ROOM - _TICK - _GUTTER * len(wanted))
        self.lefts = list(accumulate((width + _GUTTER for width in self.widths), initial=MARGIN + 3.0))

    def blocks(self, day: DayList) -> Iterator[_Block]:
        yield from map(self._sentence, day.before)
        for entry in day.entries:
            yield from self._batch(entry)
        yield from map(self._sentence, day.after)

    def draw(self, canvas: Canvas, days: Sequence[tuple[str, list[_Block]]]) -> None:
        y, right = float(_TOP), WIDTH - MARGIN
        bands, rules, ticks = [], [], []
        for title, blocks in days:
            bands.append((MARGIN, y + 8, right, y + 25))
            canvas.text(self.lefts[0], y + 16.5, title, _TEXT_SIZE, bold=True)
            self._draw_line(canvas, [_Cell(title, SIZE, MUTED) for title in self.titles], y + 34)
            canvas.text(right, y + 34, "Done", SIZE, MUTED, ha="right")
            y += _DAY_HEIGHT
            rules.append(y)
            for block in blocks:
                for number, cells in enumerate(zip_longest(*block.columns, fillvalue=_Cell(""))):
                    self._draw_line(canvas, cells, y + _PADDING / 2 + (number + 0.5) * _LINE)
                ticks.append((right - 14, y + 4, right - 5, y + 13))
                y += block.height
                rules.append(y)
        canvas.boxes(bands, DOWNTIME)
        canvas.lines([[(MARGIN, y), (right, y)] for y in rules], MUTED, 0.4)
        canvas.boxes(ticks, "none", INK, 0.5)

    def _draw_line(self, canvas: Canvas, cells: Sequence[_Cell], y: float) -> None:
        for cell, title, left, width in zip(cells, self.titles, self.lefts, self.widths, strict=False):
            x, side = (left + width, "right") if title in _RIGHT else (left, "left")
            canvas.text(x, y, cell.text, cell.size, cell.colour, ha=side, bold=cell.bold)

    def _sentence(self, text: str) -> _Block:
        lines = self.lettering.wrapped(text, _TEXT_SIZE, ROOM - _TICK - self.lefts[1] + MARGIN)
        return _Block([[], [_Cell(line) for line in lines[:_MOST_LINES]]])

    def _batch(self, entry: Entry) -> Iterator[_Block]:
        """In several blocks if it has more lines than a page, each with the batch's number."""
        columns: list[list[_Cell]] = [[] for _ in self.titles]
        for row in _rows(entry):
            level = max(map(len, columns[min(row) :])) if min(row) else 0  # a lot's cells align
            for column, cell in row.items():
                room = self.lefts[-1] - self.lefts[column] if cell.is_wide else self.widths[column]
                lines = self.lettering.wrapped(cell.text, cell.size, room, cell.bold)
                columns[column] += [_Cell("")] * (level - len(columns[column]))
                columns[column] += [cell._replace(text=line, bold=cell.bold and cell.text.isascii()) for line in lines]
        for first in range(0, max(map(len, columns)), _MOST_LINES):
            part = [column[first : first + _MOST_LINES] for column in columns]
            yield _Block([part[0] or columns[0][:1], *part[1:]])


def _rows(entry: Entry) -> Iterator[dict[int, _Cell]]:
    """Cells by column: the batch, its remarks, then each lot and its notes."""
    yield {column: _Cell(text, bold=column in _BOLD) for column, text in enumerate(entry.cells)}
    yield {column: _Cell(text, SIZE, MUTED) for column, text in enumerate(entry.remarks)}
    for lot in entry.lots:
        cells = enumerate(lot.cells, len(entry.cells))
        yield {column: _Cell(text, colour=LATE if lot.late else INK, bold=lot.late) for column, text in cells}
        yield from ({len(entry.cells): _Cell(note, SIZE, is_wide=True)} for note in lot.notes)


def _shared_out(wanted: Sequence[float], room: float) -> list[float]:
    """Spare room goes to all alike. A shortage is taken from the widest."""
    if sum(wanted) <= room:
        return [width + (room - sum(wanted)) / len(wanted) for width in wanted]
    ordered = sorted(wanted)
    widest = max((room - sum(ordered[:kept])) / (len(ordered) - kept) for kept in range(len(ordered)))
    return [min(width, widest) for width in wanted]
