"""The columns of further limits: a machine's `max volume (l)`, and the `volume (l)` that one part takes of it.

A limit has any name, so these columns are found by comparing the headers of several tables.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.tables.cells.units import BASES, MEASURES, PARTS, Unit, measure_in, split_rate, words_in
from cpsat_batch.files.tables.columns.headers import HEADER_DEPTH, columns_called, find_header
from cpsat_batch.files.tables.columns.layout import LIMITS, MACHINES, ORDERS, USES, TableLayout, key_of
from cpsat_batch.files.tables.columns.table import cells_at
from cpsat_batch.files.tables.grid.sheet import Sheet, filled, parse_name

WHAT_A_PART_TAKES = (
    "^(?!sales|order).*volum|^vol(l|m3)?$|^l(per|each)|cubic|^d?m[23]|lit(re|er)s|"
    "hooks|baskets|trays|racks|^(surface|floor)?area|fläche|容积|体积|容積|体積"
)
"""Words in the key of a header."""
OF_A_LIMIT = "^max|limit|capacity|slots|positions|payload"
LIMIT_PREFIX, USE_PREFIX = "limit: ", "uses: "
"""What follows is the limit's name, exactly."""

_EXACT = re.compile(r"(limit|uses): ?(.+)", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_NUMBER = re.compile(r"[-+.,]?\d")
_MAX = re.compile(r"^(?:max(?:imum|imales?|imal)?|最大)")
_FILLERS = "limit capacity batch load size of in number no net usable each uses needed required machine oven furnace"
_SAME = {
    "mass": "weight|wt|gewicht|masse|payload|重量",
    "volume": "vol|volumen|容积|体积|容積|体積",
    "area": "fläche|面积|面積",
}
_NO_SUM = re.compile(
    "temp|length|width|height|depth|diam|thick|pressure|speed|hardness|time|date|price|cost|qty|quantit|stock"
    "|länge|breite|höhe|durchmesser|温度"
)
_FOR_A_PART = re.compile(r"(/|\bper|\bpro) ?(part|piece|pcs?|unit|item|ea|stück)|\beach")


class Subject(NamedTuple):
    """What a header measures."""

    name: str
    key: str
    """Equal for a limit and its use. Empty if the header doesn't say what it measures."""
    unit: Unit | None


def subject_of(title: str) -> Subject:
    exact = _EXACT.fullmatch(title)
    text = exact[2] if exact else re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", title)
    text = unicodedata.normalize("NFKC", text).casefold().replace("_", " ")
    remark = " ".join(_BRACKETS.findall(text)).strip()
    bare, per = split_rate(_MAX.sub("", _BRACKETS.sub("", text).strip()))
    words = [word for word in words_in(bare) if word not in _FILLERS.split() and not _MAX.fullmatch(word)]
    words = [word for word in words if BASES.get(word) != "part"] or words
    unit = measure_in(remark) or measure_in(" ".join(words))
    nouns = [word for word in words if word not in MEASURES and word not in ("sq", "square", "cu", "cubic")]
    key = "".join(nouns).removesuffix("s") or (unit.measures if unit else "")
    key = next((same for same, others in _SAME.items() if re.fullmatch(f"{same}?|{others}", key)), key)
    said = split_rate(remark)[0].strip()
    name = (" ".join(words) or key) + (f" ({said})" if said else "")
    key += "".join(word for word in per if BASES.get(word) not in ("part", "batch"))
    return Subject(parse_name(exact[2]) if exact else name, key, unit)


def is_exact(title: str) -> bool:
    return _EXACT.fullmatch(title) is not None


def may_not_add_up(title: str) -> bool:
    """Ten parts at 900 degrees are not at 9,000."""
    text = title.casefold()
    return bool(_NO_SUM.search(text) or "°" in text) and not (is_exact(title) or _FOR_A_PART.search(text))


class _Column(NamedTuple):
    title: str
    subject: Subject
    fields: Sequence[str]
    """Those that its header may stand for."""
    is_taken: bool


def with_limits(layouts: Mapping[str, TableLayout], sheets: Mapping[str, Sheet]) -> dict[str, TableLayout]:
    """The layouts by table, with the columns of the limits and their uses as if the user had chosen them."""
    home = MACHINES.name if MACHINES.name in layouts else ORDERS.name
    if home == ORDERS.name and not any(
        isinstance(cell, str) and (_MAX.match(cell.casefold()) or is_exact(cell))
        for _, cells in sheets[home].rows[:HEADER_DEPTH]
        for _, cell in filled(cells)
    ):
        return dict(layouts)  # without a look at all the cells of a long list
    own = list(_columns(sheets[home], layouts[home]))
    limits = [column for column in own if _is_limit(column, own, home)]
    capacity = next((column.subject.unit for column in own if column.is_taken and "capacity" in column.fields), None)
    layouts, titles = dict(layouts), [limit.title for limit in limits]
    for name in layouts if limits else ():
        found = [(LIMITS + limit.subject.name, limit.title) for limit in limits if name == home]
        if name in (ORDERS.name, "items") or layouts[name].is_routing:
            for column in _columns(sheets[name], layouts[name]):
                if (name != home or column.title not in titles) and (limit := _limit_of(column, limits, capacity)):
                    found.append((USES + limit.subject.name, column.title))
        chosen: dict[str, str] = {}
        for field, title in found:
            if (other := chosen.setdefault(field, title)) != title:
                both = (
                    f"the columns {quoted(other)} and {quoted(title)} are both for the limit {quoted(limit_in(field))}"
                )
                raise InputError(": ".join(filter(None, (sheets[name].place, f"{both}; remove or rename one"))))
        layouts[name] = replace(layouts[name], chosen={**layouts[name].chosen, **chosen})
    return layouts


def limit_in(field: str) -> str:
    return field.partition(":")[2]


def _columns(sheet: Sheet, layout: TableLayout) -> Iterator[_Column]:
    """Those that hold a number, and that the user has said nothing about."""
    header = find_header(sheet, layout)
    titles, body = (sheet.rows[header.position][1], sheet.rows[header.position + 1 :]) if sheet.rows else ((), ())
    settled = {
        i for name in (*layout.ignored, *filter(None, layout.chosen.values())) for i in columns_called(name, titles)
    }
    taken = {rivals[0].index for rivals in header.candidates.values()}
    for index, title in enumerate(titles):
        if isinstance(title, str):
            fields = [field for field, rivals in header.candidates.items() if any(h.index == index for h in rivals)]
            is_field = index in taken and not is_exact(title)
            if index in settled and not (is_field and "capacity" in fields):
                continue
            if is_field or is_exact(title) or any(_NUMBER.match(str(cell)) for cell in set(cells_at(body, index))):
                yield _Column(title, subject_of(title), [] if is_exact(title) else fields, is_field)


def _is_limit(column: _Column, beside: Sequence[_Column], table: str) -> bool:
    """An order list has many columns with 'max' that are no limit. There, a column for its use must bear it out."""
    if is_exact(column.title):
        return column.title.casefold().startswith("limit")
    key = key_of(column.title)
    if column.is_taken or not column.subject.key:
        return False
    if table == MACHINES.name:
        return bool(re.search(f"{OF_A_LIMIT}|{WHAT_A_PART_TAKES}", key))
    others = (other for other in beside if other is not column)
    return bool(_MAX.match(key)) and (
        column.subject.key == PARTS.measures or any(_limit_of(other, [column], None) for other in others)
    )


def _limit_of(column: _Column, limits: Sequence[_Column], capacity: Unit | None) -> _Column | None:
    """What a part weighs is its size, unless a limit is in kilograms and the capacity is not."""
    subject = column.subject
    if is_exact(column.title) and (same := [limit for limit in limits if limit.subject.name == subject.name]):
        return same[0]
    is_size = capacity and subject.key == capacity.measures
    if set(column.fields) - {"size"} or (column.fields and is_size) or may_not_add_up(column.title):
        return None
    if subject.key in ("", PARTS.measures) or _MAX.match(key_of(column.title)):
        return None
    return next((limit for limit in limits if limit.subject.key == subject.key), None)
