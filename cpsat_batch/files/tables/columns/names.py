"""Columns of names, and finding the item or machine that a name refers to."""

from collections import Counter
from collections.abc import Collection
from functools import cached_property

from cpsat_batch.errors import InputError, unknown
from cpsat_batch.files.selection import loose
from cpsat_batch.files.tables.columns.systems import ITEM_FORMS
from cpsat_batch.files.tables.columns.table import Table
from cpsat_batch.files.tables.grid.sheet import Value, cleaned, parse_name

_MOST_SUGGESTIONS = 50


class Known:
    """The items or the machines. Like a spreadsheet's look-up, it forgives letter case, and 7 for 007.

    It also finds a name inside what an ERP system prints for it.
    """

    def __init__(self, kind: str, known: Collection[str]) -> None:
        self.kind, self.names = kind, dict.fromkeys(known)
        self._misses = 0

    def find(self, name: str) -> str | None:
        if name in self.names:
            return name
        forms = [name, *filter(None, match.groups())] if (match := ITEM_FORMS.fullmatch(name)) else [name]
        return next(filter(None, (self._by_loose_name.get(_loose(form)) for form in forms)), None)

    def one(self, value: Value) -> str:
        name = parse_name(value)
        if found := self.find(name):
            return found
        self._misses += 1  # looking for a likely name takes time
        raise InputError(unknown(self.kind, name, self.names if self._misses <= _MOST_SUGGESTIONS else ()))

    def one_or_all(self, value: Value) -> Collection[str]:
        name = parse_name(value)
        return self.names if name.casefold() in ("all", "*") and name not in self.names else [self.one(value)]

    @cached_property
    def _by_loose_name(self) -> dict[str, str]:
        uses = Counter(map(_loose, self.names))
        return {_loose(name): name for name in self.names if uses[_loose(name)] == 1}


def names(table: Table, field: str, *, required: bool = True) -> list[str | None]:
    return table.read(field, parse_name, required=required)


def references(table: Table, field: str, kind: str, known: Collection[str]) -> list[str | None]:
    """Names that another table must have."""
    return table.read(field, Known(kind, known).one, required=True)


def _loose(name: str) -> str:
    return loose(cleaned(name))
