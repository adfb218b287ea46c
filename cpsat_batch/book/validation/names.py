"""Names are distinct, and each reference is to something that exists."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import TYPE_CHECKING

from cpsat_batch.book.shop import Changeover, Item, family_of
from cpsat_batch.errors import InputError, quoted, unknown

if TYPE_CHECKING:
    from cpsat_batch.book.instance import Instance


def check_names(instance: "Instance") -> None:
    _require_distinct("machines", [machine.name for machine in instance.machines], "name")
    _require_distinct("items", [item.name for item in instance.items], "name")
    _require_distinct("changeovers", [_changeover_key(c) for c in instance.changeovers], "pair")
    machines, items = {machine.name for machine in instance.machines}, {item.name: item for item in instance.items}
    for index, item in enumerate(instance.items):
        if not machines:
            raise InputError(f"items[{index}]: no machine can run item {quoted(item.name)}: the shop has no machines")
        place = f"items[{index}] ({quoted(item.name)}).machines"
        _require_distinct(place, [route.machine for route in item.machines], "machine")
        _require_known(place, "machine", (route.machine for route in item.machines), machines)
    _require_known("orders", "item", (order.item for order in instance.orders), items)
    _require_known("changeovers", "machine", (changeover.machine for changeover in instance.changeovers), machines)
    families = set(map(family_of, instance.items))
    for index, changeover in enumerate(instance.changeovers):
        for name in changeover.from_item, changeover.to_item:
            if name not in families:
                raise InputError(f"changeovers[{index}]: {_no_family(name, items, families)}")
    for index, machine in enumerate(instance.machines):
        if machine.initial_item is not None and machine.initial_item not in families:
            cause = _no_family(machine.initial_item, items, families)
            raise InputError(f"machines[{index}] ({quoted(machine.name)}): initial_item: {cause}")


def _no_family(name: str, items: dict[str, Item], families: set[str]) -> str:
    if name in items:
        return f"{quoted(name)} is an item; name its family, {quoted(family_of(items[name]))}"
    return unknown("family" if any(item.family for item in items.values()) else "item", name, sorted(families))


def _changeover_key(changeover: Changeover) -> tuple[str, ...]:
    return changeover.from_item, changeover.to_item, *filter(None, [changeover.machine])


def _require_distinct(place: str, keys: Sequence[Hashable], what: str) -> None:
    first: dict[Hashable, int] = {}
    for index, key in enumerate(keys):
        if first.setdefault(key, index) != index:
            raise InputError(f"{place}[{index}]: duplicate {what} {quoted(key)}, first used at index {first[key]}")


def _require_known(place: str, kind: str, names: Iterable[str | None], known: Collection[str]) -> None:
    for index, name in enumerate(names):
        if name is not None and name not in known:
            raise InputError(f"{place}[{index}]: {unknown(kind, name, sorted(known))}")
