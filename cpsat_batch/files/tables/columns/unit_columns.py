"""Columns that hold the unit of another, like 'Setup unit' or a bare 'UoM'."""

import re
from collections.abc import Mapping

from cpsat_batch.errors import quoted
from cpsat_batch.files.tables.cells.durations import UNITS, unit_in
from cpsat_batch.files.tables.cells.numbers import readings
from cpsat_batch.files.tables.columns.choosing import Chooser, option
from cpsat_batch.files.tables.columns.headers import Heading, spellings
from cpsat_batch.files.tables.columns.layout import KINDS, key_of, kind_of

QUANTITIES = ("quantity", "open_quantity", "done_quantity", "made_quantity")

_UNIT = r"(?:unitsofmeasure|unitofmeasure|unitofmeas|units?|uom|um|einheit|单位|単位)(?:code|id)?"
_OF_A_QUANTITY = (
    r"base|sales|stock|stocking|order|product|item|inventory|production|target|basis|basismengen|mengen|计量"
)
_BARE = re.compile(rf"(?P<quantity>{_OF_A_QUANTITY})?{_UNIT}|me|bun|su|bme|vme")
_NAMED = re.compile(rf"(.+?){_UNIT}|{_UNIT}(?:of|for)(.+)")
_OTHER_MEASURES = re.compile(r"weight|gewicht|volume|time|zeit|duration|dauer|length|price")


def takes_a_unit(field: str) -> bool:
    return kind_of(field) in ("duration", "count", "size") or field == "weight"


def unit_columns(chooser: Chooser, headings: Mapping[str, Heading]) -> dict[str, int]:
    """By field, the index of the column with its unit."""
    layout = chooser.layout
    fields = {heading.index: field for field, heading in headings.items() if takes_a_unit(field)}
    found = {field: headings[f"{field}_unit"].index for field in fields.values() if f"{field}_unit" in headings}
    taken, bare = {heading.index for heading in headings.values()}, []
    for index, title in enumerate(chooser.titles):
        if not isinstance(title, str) or index in taken or title in layout.ignored:
            continue
        if not (_BARE.fullmatch(key := spellings(title)[0].key) or _NAMED.fullmatch(key)) or not _words(chooser, index):
            continue
        if _BARE.fullmatch(key):
            follows_another = index - 1 not in fields and _OTHER_MEASURES.search(key_of(str(chooser.titles[index - 1])))
            bare += [] if index and follows_another else [index]
        elif (named := _NAMED.fullmatch(key)) and (field := _field_called(named[1] or named[2], headings, chooser)):
            found.setdefault(field, index)
    anchor = headings["quantity"].index if "quantity" in headings else 0
    for index in sorted(bare, key=lambda index: abs(index - anchor)):
        for field in _owners(chooser, index, fields, headings, found):
            found.setdefault(field, index)
    _ask_about_times_left_out(chooser, headings, found, bare)
    found = {field: index for field, index in found.items() if layout.chosen.get(f"{field}_unit") != ""}
    shared = found.get("quantity", found.get("open_quantity"))
    return found if shared is None else dict.fromkeys(headings.keys() & QUANTITIES, shared) | found


def _words(chooser: Chooser, index: int) -> set[str]:
    """Empty if the column holds only numbers, as one called 'Units' may. Under 'UoM' even those are units."""
    cells = {str(cell) for cell in set(chooser.cells(index)) - {None, chooser.titles[index]}}
    is_certain = re.search("uom$|ofmeas(ure)?$", key_of(str(chooser.titles[index])))
    return set(map(key_of, cells)) if is_certain or not all(map(readings, cells)) else set()


def _field_called(key: str, headings: Mapping[str, Heading], chooser: Chooser) -> str | None:
    """'Setup unit' belongs to 'Setup time', and 'Weight unit' to 'Net weight'."""
    meant = {meaning.field for meaning in chooser.layout.meanings.get(key, ())}
    measured = {field: heading.key for field, heading in headings.items() if takes_a_unit(field)}
    fitting = [field for field in measured if field in meant] or [field for field in measured if key in measured[field]]
    return fitting[0] if len(fitting) == 1 else None


def _owners(
    chooser: Chooser, index: int, fields: Mapping[int, str], headings: Mapping[str, Heading], found: Mapping[str, int]
) -> list[str]:
    """A unit follows its number. One that follows none of ours is the quantity's, or else that of the only time."""
    words, left = _words(chooser, index), fields.get(index - 1)
    times = _times_without_unit(headings, found)
    if words <= UNITS.keys() and (words != {"m"} or left in times):
        run: list[str] = []
        while fields.get(index - 1 - len(run)) in times:
            run.append(fields[index - 1 - len(run)])
        return run or (times if len(times) == 1 and left is None else [])
    says_quantity = (bare := _BARE.fullmatch(spellings(str(chooser.titles[index]))[0].key)) and bare["quantity"]
    if left and kind_of(left) != "duration" and left not in QUANTITIES and not says_quantity:
        return [left]
    if left in times and words & UNITS.keys():
        return [left]
    return ["quantity"] if "quantity" in headings else []


def _times_without_unit(headings: Mapping[str, Heading], found: Mapping[str, int]) -> list[str]:
    times = (field for field in headings if KINDS.get(field) == "duration")
    return [field for field in times if field not in found and not unit_in(headings[field].remark)]


def _ask_about_times_left_out(
    chooser: Chooser, headings: Mapping[str, Heading], found: Mapping[str, int], bare: list[int]
) -> None:
    """Beside a column 'Unit' that says hours, a time without a unit may or may not be in hours too."""
    for index in bare:
        words = _words(chooser, index)
        if not words <= UNITS.keys() or all(UNITS[word] == "min" for word in words):
            continue
        for field in _times_without_unit(headings, found):
            is_bare = any(
                re.fullmatch(r"[\d.,]*[1-9][\d.,]*", str(cell)) for cell in chooser.cells(headings[field].index)
            )
            if is_bare and f"{field}_unit" not in chooser.layout.chosen:
                title, unit = str(chooser.titles[index]), f"{field}_unit"
                chooser.questions.append(
                    f"is {quoted(headings[field].text)} in the unit that {quoted(title)} gives? If so, give "
                    f"{option(chooser.layout.name, unit, title)}; if not, {option(chooser.layout.name, unit)}"
                )
