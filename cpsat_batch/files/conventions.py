"""What the caller says about a file that the file itself can't, and where notes about it go."""

import codecs
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Literal, get_args

from cpsat_batch.data.instance import DateOrder, Objective, Quantities
from cpsat_batch.errors import InputError, quoted, require_choice

DecimalMark = Literal["point", "comma"]
OnNote = Callable[[str], object]


@dataclass(frozen=True)
class Conventions:
    """`None` leaves a matter to the file's own evidence."""

    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    on_note: OnNote | None = None
    source: str = ""
    """The file's name, which leads each note."""
    due_time: timedelta | None = None
    """Since midnight: the time of day of a due date that has none."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """By field, the header that the user chose for it."""
    prefers_utf8: bool = False
    """Whether the `encoding` is only for text that isn't valid UTF-8."""
    quantities: Quantities | None = None
    only: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    """By header, the values of the orders to keep. One text may list several, with commas between them."""
    skip_unknown_items: bool = False
    objective: Objective = "cost"

    def __post_init__(self) -> None:
        require_choice("objective", self.objective, get_args(Objective))
        if self.date_order is not None:
            require_choice("date_order", self.date_order, get_args(DateOrder))
        if self.decimal is not None:
            require_choice("decimal", self.decimal, get_args(DecimalMark))
        if not isinstance(self.columns, Mapping) or not all(
            isinstance(text, str) for pair in self.columns.items() for text in pair
        ):
            raise InputError(
                f"columns must give a header for each field, like {{'due': 'Ship date'}}, not {quoted(self.columns)}"
            )
        if self.quantities is not None:
            require_choice("quantities", self.quantities, get_args(Quantities))
        if not isinstance(self.only, Mapping) or not all(
            isinstance(header, str) and isinstance(values, Sequence) for header, values in self.only.items()
        ):
            raise InputError(
                f"only must give values for each header, like {{'Plant': ['A', 'B']}}, not {quoted(self.only)}"
            )
        if self.encoding is not None:
            try:
                "a".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(f"unknown encoding {quoted(self.encoding)}; try utf-8 or cp1252") from None

    def note(self, text: str, place: str = "") -> None:
        if self.on_note:
            self.on_note(": ".join(filter(None, (self.source, place, text))))
