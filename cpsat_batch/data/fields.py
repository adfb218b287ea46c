"""How a field is declared. Its checks, its column in a table and its conversion between units all follow from that.

A field of text, a flag, a choice or a list needs only its annotation. A number must be `declared` with its kind.
"""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache, partial
from operator import attrgetter
from types import UnionType
from typing import Any, Literal, NamedTuple, TypeVar, Union, dataclass_transform, get_args, get_origin

from cpsat_batch.data.exact import DIGITS, Number, plain, to_number, to_whole
from cpsat_batch.errors import InputError, quoted, require_choice

T = TypeVar("T")
Kind = Literal[
    "name", "flag", "choice", "date", "list",
    "count", "counts", "size", "amounts", "share", "duration", "moment", "cost", "rate",
]  # fmt: skip
"""Amounts are sizes by name. A moment counts from time 0. A cost is paid once, and a rate for each unit of time."""
Basis = Literal["part", "batch", "order"]

TIMES: tuple[Kind, ...] = ("moment", "duration")
_TOO_LARGE = 10**DIGITS
_KINDS_OF_TYPES: dict[object, Kind] = {
    str: "name",
    bool: "flag",
    Literal: "choice",
    datetime: "date",
    Sequence: "list",
}


class Amounts(Mapping[str, Number]):
    """A dict that can't be changed, so that the part that has it can be hashed."""

    def __init__(self, amounts: Mapping[str, Number]) -> None:
        self._amounts = dict(amounts)

    def __getitem__(self, name: str) -> Number:
        return self._amounts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._amounts)

    def __len__(self) -> int:
        return len(self._amounts)

    def __hash__(self) -> int:
        return hash(frozenset(self._amounts.items()))

    def __repr__(self) -> str:
        return repr(self._amounts)


NO_AMOUNTS = Amounts({})


class Field(NamedTuple):
    kind: Kind
    names: str = ""
    """The headers that people use besides the field's own name. Those between two semicolons are equally good, so a
    table with two of them is asked about. Those after a semicolon count only if no earlier one is there."""
    at_home: str = ""
    """Headers that count only in the field's own table. In an order list they usually mean something else."""
    positive: bool = False
    is_signed: bool = False
    """Whether it may be negative."""
    per: Basis = "batch"
    """What a cost or a rate is paid for."""
    is_holding: bool = False
    """Whether it is a rate of the flowtime. Every other cost or rate adds a term to the objective."""
    keeps_plain: bool = True
    """False if any value but the default means that the lots no longer follow from the times. All the
    `ORDER_TERMS` mean that in any case."""
    is_scheduled: bool = True
    """False for a time that no solver sees, so that its decimals don't make the ticks finer."""
    default: Any = dataclasses.MISSING
    of: tuple[Any, ...] = ()
    """The choices, or the class of a list's entries. It comes from the annotation."""

    @property
    def is_price(self) -> bool:
        return self.kind in ("cost", "rate") and not self.is_holding


Fields = Mapping[str, Field]


def declared(kind: Kind, names: str = "", *, default: Any = dataclasses.MISSING, **traits: Any) -> Any:
    """A field of a `declaring` class. The `traits` are those of `Field`."""
    compare = traits.pop("compare", True)
    return dataclasses.field(default=default, compare=compare, metadata={"field": Field(kind, names, **traits)})


@dataclass_transform(frozen_default=True, field_specifiers=(declared,))
def declaring(*, slots: bool = True) -> Callable[[type[T]], type[T]]:
    """Makes a frozen data class. It tells type checkers which `declared` fields have a default."""
    return dataclasses.dataclass(frozen=True, slots=slots)


@cache
def fields_of(owner: Any) -> Fields:
    fields = {}
    for own in dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ():
        hint = get_args(own.type)[0] if get_origin(own.type) in (Union, UnionType) else own.type
        field = own.metadata.get("field") or Field(_KINDS_OF_TYPES[get_origin(hint) or hint])
        fields[own.name] = field._replace(default=own.default, of=get_args(hint))
    return fields


def columns_in(owner: Any, parts: Sequence[Any]) -> Iterator[tuple[Field, Iterator[Any]]]:
    """Each field of these parts, which are of the class `owner`, and of all the parts inside them, with its values."""
    for name, field in fields_of(owner).items() if parts else ():
        yield field, map(attrgetter(name), parts)
        if field.kind == "list":
            yield from columns_in(field.of[0], [inner for part in parts for inner in getattr(part, name)])


def check_fields(part: object, owner: Any) -> None:
    """Raises for a bad value, and stores a good one in its normal form. Fields that a subclass adds are skipped."""
    for name, default, normal in _checks(owner):
        if (value := getattr(part, name)) is not default and (checked := normal(value)) is not value:
            object.__setattr__(part, name, checked)


@cache
def _checks(owner: Any) -> list[tuple[str, object, Callable[[Any], object]]]:
    checks = {"name": _text, "list": _entries, "flag": _other, "choice": _other, "date": _other}
    checks |= {"amounts": _amounts, "counts": _counts}
    return [(name, f.default, partial(checks.get(f.kind, _number), name, f)) for name, f in fields_of(owner).items()]


def _number(name: str, field: Field, value: Any) -> object:
    if type(value) is int and 0 < value < _TOO_LARGE:  # as most are, and there may be a million
        return value
    is_count = field.kind == "count"
    number = to_whole(value, name) if is_count else to_number(value, name)
    if number <= 0 and field.positive:
        raise InputError(f"{name} must be {'at least 1' if is_count else 'above 0'}, not {plain(number)}")
    if number < 0 and not field.is_signed:
        raise InputError(f"{name} must be at least 0, not {plain(number)}")
    return number


def _amounts(name: str, field: Field, values: Any) -> object:
    if not isinstance(values, Mapping):
        raise InputError(f"{name} must be a dict of names and numbers, like {{'litres': 3}}, not {quoted(values)}")
    for key in values:
        _text(f"a name in {name}", field, key)
    numbers: Any = {key: _number(f"{name}[{quoted(key)}]", field, value) for key, value in values.items()}
    return Amounts(numbers) or NO_AMOUNTS


def _counts(name: str, field: Field, values: Any) -> object:
    if not isinstance(values, Iterable) or isinstance(values, str | Mapping):
        raise InputError(f"{name} must be a list of whole numbers, not {quoted(values)}")
    return tuple(_number(f"{name}[{index}]", Field("count"), value) for index, value in enumerate(values))


def _text(name: str, field: Field, value: Any) -> object:
    if not isinstance(value, str):
        raise InputError(f"{name} must be text, not {quoted(value)}")
    if not value and field.default != "":
        raise InputError(f"{name} must not be empty")
    if not value.isascii() and any("\ud800" <= character <= "\udfff" for character in value):
        raise InputError(f"{name} {quoted(value)} is not valid Unicode")
    return value


def _other(name: str, field: Field, value: Any) -> object:
    if field.kind == "choice":
        require_choice(name, value, field.of)
    elif field.kind == "flag" and not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {quoted(value)}")
    elif field.kind == "date" and not isinstance(value, datetime):
        raise InputError(f"{name} must be a date and time, not {quoted(value)}")
    return value


def _entries(name: str, field: Field, values: Any) -> object:
    (kind,) = field.of
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise InputError(f"{name} must be a list of {kind.__name__}, not {quoted(values)}")
    values = tuple(values)
    for index, value in enumerate(values):
        if not isinstance(value, kind):
            raise InputError(f"{name}[{index}] must be of type {kind.__name__}, not {quoted(value)}")
    return values
