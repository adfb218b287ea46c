"""Which of a field's candidate columns is the one. Where neither names nor cells tell, the user is asked."""

import re
from collections.abc import Callable, Collection, Sequence
from datetime import datetime, timedelta
from functools import cache

from cpsat_batch.errors import quoted
from cpsat_batch.files.tables.cells.dates import looks_like_date
from cpsat_batch.files.tables.cells.numbers import readings
from cpsat_batch.files.tables.columns.headers import CHOSEN, Header, Heading, is_of_a_line
from cpsat_batch.files.tables.columns.layout import INSTANCE_TABLES, KINDS, ORDERS, SHIFTS, TableLayout, key_of
from cpsat_batch.files.tables.columns.names import Known
from cpsat_batch.files.tables.columns.table import cells_at, column_letter
from cpsat_batch.files.tables.grid.sheet import Cell, Row

_STEP_NUMBER = re.compile(
    r"(?:(?:op|oper|operation|step|ag)\W*)?(\d{1,3}(?:[.,]\d{3})+|\d{1,9})(?:\W.*|[a-z])?", re.IGNORECASE
)


def step_number(cell: Cell) -> int | None:
    """Of 10, 0010, OP10, 10A or '10 Wash'."""
    match = _STEP_NUMBER.fullmatch(str(cell))
    return int(re.sub(r"\D", "", match[1])) if match else None


def option(table: str, field: str, header: str = "") -> str:
    """What to type to choose a column, or none."""
    text = f"{field if table == ORDERS.name else f'{table}.{field}'}={header}"
    return f"--column {argument(text)}"


def argument(text: str) -> str:
    """In double quotes, which every shell understands. A header is also found without its punctuation."""
    if text.replace("=", "_").replace(".", "_").isidentifier():
        return text
    return '"' + "".join(c for c in text if c.isprintable() and c not in '"$`\\!') + '"'


class Chooser:
    def __init__(
        self, layout: TableLayout, titles: Sequence[Cell], body: Sequence[Row], items: Collection[str]
    ) -> None:
        """`items` are the shop's, if it has a table of them."""
        self.layout, self.titles, self.items = layout, titles, Known("item", items)
        self.cells: Callable[[int], list[Cell]] = cache(lambda index: cells_at(body, index))
        self.questions: list[str] = []

    def choose(self, header: Header) -> dict[str, Heading]:
        chosen: dict[str, Heading] = {}
        for field in dict.fromkeys([*self.layout.fields, *header.candidates]):
            taken = {heading.index for heading in chosen.values()}
            free = [h for h in header.candidates.get(field, ()) if h.index not in taken or h.rank == CHOSEN]
            free = self._likely(field, free)
            if field in ("due", "start", "end", "release") and self.layout.name != SHIFTS.name:
                free = self._without_time(field, free, chosen)
            if free:
                chosen[field] = free[0]
                if field == "step" and "item" in chosen:
                    self._ask_about_steps(chosen["item"], *free)
                elif field not in ("step_name", "version"):
                    self._ask_about(field, *free)
                chosen |= self._further(field, *free)
        self._settle_quantities(chosen)
        if self.layout.name == ORDERS.name and chosen.keys() >= ORDERS.required.keys():
            self._drop_needless(chosen, header)
        if "due" in chosen:
            self._doubt_a_bare_date(chosen)
        return chosen

    def _filled(self, index: int) -> set[Cell]:
        return set(self.cells(index)) - {None}

    def _likely(self, field: str, rivals: list[Heading]) -> list[Heading]:
        """Less those whose cells speak against them."""
        if field == "order":  # a row's number would name another order tomorrow
            rivals = [h for h in rivals if h.key not in ("no", "id", "number") or not self._is_numbering(h, (1,))]
        if field == "step_name":
            rivals = [h for h in rivals if h.rank <= 0 or not self._is_numbered(h)]
        if len(rivals) < 2:
            return rivals
        if field == "step":
            return (
                [heading for heading in rivals if self._is_numbered(heading)]
                or [heading for heading in rivals if self._filled(heading.index)][:1]
                or rivals[:1]
            )
        rivals = [heading for heading in rivals if self._filled(heading.index)] or rivals[:1]
        rivals = [heading for heading in rivals if is_of_a_line(heading.text) == (field != "order")] or rivals
        if field == "order":
            rivals = [heading for heading in rivals if heading.key != "id" or not self._is_internal(heading)] or rivals
        if field == "item" and self.items.names:
            hits = {h: sum(bool(self.items.find(str(cell))) for cell in self._filled(h.index)) for h in rivals}
            rivals = [heading for heading in rivals if hits[heading] == max(hits.values())]
        return [heading for heading in rivals if field in heading.listed or not heading.listed] or rivals

    def _further(self, field: str, best: Heading, *others: Heading) -> dict[str, Heading]:
        """Any of an order's statuses may close it. A list may count both what was made and what was delivered."""
        if field in ("status", "line_status"):
            return {f"{field} {other.index}": other for other in others}
        made = [other for other in others if field == "done_quantity" and other.key != "deliveryquantity"]
        made = [other for other in made if all(readings(str(cell)) for cell in self._filled(other.index))]
        return {"made_quantity": made[0]} if made else {}

    def _drop_needless(self, chosen: dict[str, Heading], header: Header) -> None:
        if None not in self.cells(chosen["due"].index):
            chosen.pop("planned_end", None)
        if "document_line" not in header.system.headers:
            chosen.pop("document_line", None)
        elif "document_line" not in self.layout.chosen:
            chosen.setdefault("document_line", chosen["item"])
        if "quantity_unit" in self.layout.chosen:
            chosen.pop("base_unit", None)

    def _without_time(self, field: str, rivals: list[Heading], chosen: dict[str, Heading]) -> list[Heading]:
        """Alone, 'due time' or 'start date' is the whole moment. Side by side, a date and a time make it up."""
        times = [heading for heading in rivals if heading.key.startswith(f"{field}time")]
        dates = [heading for heading in rivals if heading not in times]
        if not dates:
            return rivals
        partner = dates[0].key.removesuffix("date") + "time"
        for index, title in enumerate(self.titles):
            if key_of(str(title)) == partner and all(map(has_clock_time, self._filled(index))):
                times.append(Heading(index, str(title), partner, "", dates[0].rank))
        if times and f"{field}_time" not in self.layout.chosen:
            chosen[f"{field}_time"] = times[0]
        return dates

    def _ask_about(self, field: str, best: Heading, *others: Heading) -> None:
        for other in others if field not in ("planned_end", "base_unit") else ():
            if other.rank == best.rank and (other.key, other.remark) == (best.key, best.remark):
                if self.cells(best.index) != self.cells(other.index):
                    letters = f"{column_letter(best.index)} and {column_letter(other.index)}"
                    self.questions.append(f"columns {letters} are both {quoted(best.text)}; remove or rename one")
            elif other.rank == best.rank:
                if self.cells(best.index) != self.cells(other.index):
                    self._ask(field, best.text, other.text)
            elif field == "item" and self.layout.name == ORDERS.name and self._may_be_the_item(best, other):
                self._ask(field, best.text, other.text)

    def _ask_about_steps(self, item: Heading, best: Heading, *others: Heading) -> None:
        """Two columns of numbers are no question if they put the steps in the same order."""
        for other in others if best.rank != CHOSEN else ():
            cells = zip(*(self.cells(heading.index) for heading in (item, best, other)), strict=True)
            rows = sorted((str(name), step_number(a) or 0, step_number(b) or 0) for name, a, b in cells if name)
            if rows != sorted(rows, key=lambda row: (row[0], row[2])):
                self._ask("step", best.text, other.text)

    def _is_numbered(self, heading: Heading) -> bool:
        cells = self._filled(heading.index) - {heading.text}
        return bool(cells) and None not in map(step_number, cells)

    def _may_be_the_item(self, best: Heading, other: Heading) -> bool:
        """A description or a grade of steel follows from the item. It doesn't from a line's number."""
        if other.key.endswith(("name", "名", "名称")):
            return False
        if best.key == "item":
            return self._is_numbering(best, (1, 10))
        pairs = {pair for pair in zip(self.cells(best.index), self.cells(other.index), strict=True) if None not in pair}
        return len(pairs) > len(dict(pairs))

    def _is_internal(self, heading: Heading) -> bool:
        """A database's key, which means nothing on the shop floor."""
        return all(str(cell).isdecimal() or str(cell).startswith("__export__") for cell in self._filled(heading.index))

    def _is_numbering(self, heading: Heading, steps: Sequence[int]) -> bool:
        """Like 1, 2, 3 or 10, 20, 30."""
        texts = {text.lstrip("0") for cell in self._filled(heading.index) if (text := str(cell)).isdecimal()}
        return bool(texts) and any(texts == {str(step * (n + 1)) for n in range(len(texts))} for step in steps)

    def _settle_quantities(self, chosen: dict[str, Heading]) -> None:
        """The column that the user calls the quantity is planned. What is done must not come off it twice."""
        if "quantity" not in self.layout.chosen or "quantity" not in chosen:
            return
        if "open_quantity" not in self.layout.chosen:
            chosen.pop("open_quantity", None)
        fields = [meaning.field for meaning in self.layout.meanings.get(chosen["quantity"].key, ())]
        if "done_quantity" in chosen and "done_quantity" not in self.layout.chosen and "quantity" not in fields:
            done = chosen.pop("done_quantity").text
            chosen.pop("made_quantity", None)
            if "open_quantity" not in fields:
                self.questions.append(
                    f"is {quoted(done)} to be taken off {quoted(chosen['quantity'].text)}? If so, give "
                    f"{option(self.layout.name, 'done_quantity', done)}; "
                    f"if not, {option(self.layout.name, 'done_quantity')}"
                )

    def _doubt_a_bare_date(self, chosen: dict[str, Heading]) -> None:
        """Beside other dates, 'Date' is usually the day on which the order was entered."""
        if chosen["due"].key != "date" or chosen["due"].rank == CHOSEN:
            return
        taken = {heading.index for heading in chosen.values()}
        for index, title in enumerate(self.titles):
            cells = self._filled(index) if title is not None and index not in taken else set()
            if 2 * sum(map(is_date, cells)) > len(cells):
                self._ask("due", chosen["due"].text, str(title))
                return

    def _ask(self, field: str, first: str, second: str) -> None:
        remedy = "remove or rename one"
        if any(self.layout.name == layout.name for layout in INSTANCE_TABLES):
            remedy = (
                f"say which with {option(self.layout.name, field, first)} or {option(self.layout.name, field, second)}"
            )
        what = f"the {field} date" if KINDS.get(field) == "moment" and field != "deadline" else f"the {field}"
        self.questions.append(f"the columns {quoted(first)} and {quoted(second)} could each be {what}; {remedy}")


def has_clock_time(cell: object) -> bool:
    return isinstance(cell, timedelta) or (isinstance(cell, str) and ":" in cell[:3])


def is_date(cell: Cell) -> bool:
    if isinstance(cell, str):
        return looks_like_date(cell) and sum(map(str.isdigit, cell)) >= 4 and cell[0].isdigit()
    return isinstance(cell, datetime)
