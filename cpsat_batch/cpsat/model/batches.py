"""Make the variables of every batch, with its lots and its slots. What can't vary stays a number."""

from collections.abc import Iterator
from itertools import accumulate

from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr

from cpsat_batch.cpsat.model.families import stays_whole
from cpsat_batch.cpsat.model.hints import Hint, Key
from cpsat_batch.cpsat.model.variables import BatchVars, LotVars, SlotVars, Variables

_MOST_COUNTS_LISTED = 60


def add_batches(v: Variables) -> None:
    for index, family in v.families.items():
        for number, counts in enumerate(_counts(v, index)):
            v.batches[index].append(batch := _new_batch(v, (index, number), counts))
            for machine in family.recipes:
                batch.slots.append(slot := _new_slot(v, batch, machine))
                v.on_machine[machine].append(slot)


def _counts(v: Variables, index: int) -> Iterator[Domain]:
    """For each batch, the parts that it and the later ones can hold. Full loads leave few such counts."""
    family, slots = v.families[index], v.scope.slots[index]
    parts, capacities = family.parts, set(family.capacities.values()) or {0}
    listed, totals, is_optional = set(), [], not v.scope.optional.isdisjoint(family.orders)
    if v.scope.full_loads:
        listed, totals = {0}, list(accumulate(quantity for _, quantity in reversed(v.problem.demand[index])))
    for number in range(1, slots + 1):
        most = min(parts, number * max(capacities))
        least = 0 if is_optional else min(most, max(number, parts - (slots - number) * max(capacities)))
        if listed:
            full = {min(parts, count + capacity) for count in listed for capacity in capacities}
            listed = {count for count in full.union(totals) if least <= count <= most}
        if len(listed) > _MOST_COUNTS_LISTED:
            listed = set()
        yield Domain.from_values(sorted(listed)) if listed else Domain(least, most)


def _new_batch(v: Variables, key: Key, counts: Domain) -> BatchVars:
    family, name, times = v.families[key[0]], f"{v.names.families[key[0]]}#{key[1]}", (v.earliest, v.last_ends[key[0]])
    largest = min(family.parts, max(family.capacities.values(), default=0))
    present = v.new_bool(f"{name}.present", lambda hint: key in hint.batches)
    size = v.new_int(0, largest, f"{name}.size", lambda hint: hint[key].size)
    served = v.new_int(counts.min(), counts.max(), f"{name}.served", lambda hint: hint[key].served)
    start = end = out = v.new_int(*times, f"{name}.end", lambda hint: hint[key].end)
    if v.problem.is_basic:
        return BatchVars(name, key, present, size, served, counts, start, end, out, {}, {}, [])

    start = v.new_int(*times, f"{name}.start", lambda hint: hint[key].start)
    if any(v.problem.stations[machine].unstaffed.clash(*times) is not None for machine in family.recipes):
        out = v.new_int(*times, f"{name}.out", lambda hint: hint[key].out)
    lots = {order: _new_lot(v, name, key, order, largest) for order in family.orders}
    by_item: dict[int, list[IntVar]] = {}
    for order, lot in lots.items():
        by_item.setdefault(family.orders[order].item, []).append(lot.present)
    holds = {item: _new_any(v, name, key, item, own) if len(by_item) > 1 else present for item, own in by_item.items()}
    return BatchVars(name, key, present, size, served, counts, start, end, out, lots, holds, [])


def _new_lot(v: Variables, batch_name: str, key: Key, index: int, largest: int) -> LotVars:
    order, name = v.problem.orders[index], f"{batch_name}.{v.names.order(index)}"
    present = v.new_bool(f"{name}.present", lambda hint: hint.lot(key, index) > 0)
    if stays_whole(order):
        return LotVars(present, order.quantity * present)
    fitting = max((recipe.capacity // order.size for recipe in v.problem.recipes[order.item].values()), default=0)
    parts = v.new_int(0, min(order.quantity, fitting, largest), f"{name}.parts", lambda hint: hint.lot(key, index))
    v.model.add(parts >= order.min_lot * present)
    v.model.add(parts <= parts.domain.max() * present)
    return LotVars(present, parts)


def _new_any(v: Variables, batch_name: str, key: Key, item: int, lots: list[IntVar]) -> IntVar:
    if len(lots) == 1:
        return lots[0]
    holds = v.new_bool(f"{batch_name}.holds#{item}", lambda hint: item in hint.items(key))
    v.model.add_bool_or([~holds, *lots])
    v.model.add_bool_and([~lot for lot in lots]).only_enforce_if(~holds)
    return holds


def _new_slot(v: Variables, batch: BatchVars, machine: int) -> SlotVars:
    key, family, model = batch.key, v.families[batch.key[0]], v.model
    name, recipes = f"{batch.name}@{v.names.machines[machine]}", family.recipes[machine]
    present, size, end = batch.present, batch.size, batch.end
    if len(family.recipes) > 1:
        largest = min(family.capacities[machine], family.parts)
        present = v.new_bool(f"{name}.present", lambda hint: hint.runs(key, machine))
        size = v.new_int(0, largest, f"{name}.size", lambda hint: hint[key].size * hint.runs(key, machine))
    setups = [t for item, r in recipes.items() for t in (r.first_setup, *v.problem.setup_range(machine, item))]
    duration, shortest = _duration(v, batch, machine, present, name), min(setups)
    start = end - duration if isinstance(duration, int) else batch.start

    def hinted_setup(hint: Hint) -> int:
        return hint[key].start - hint[key].begin if hint.runs(key, machine) else shortest

    def hinted_begin(hint: Hint) -> int:
        return hint[key].begin if hint.runs(key, machine) else v.earliest

    setup: int | IntVar = shortest
    begin = start - shortest
    if shortest < max(setups):
        setup = v.new_int(shortest, max(setups), f"{name}.setup", hinted_setup)
        begin = v.new_int(v.earliest, v.last_ends[key[0]], f"{name}.setup_start", hinted_begin)
        model.add(setup == shortest).only_enforce_if(~present)
        model.add(begin == v.earliest).only_enforce_if(~present)
    length = setup + duration
    if not isinstance(setup, int) and not isinstance(duration, int):  # an interval's size may have only one variable
        least = shortest + duration.domain.min()
        length = v.new_int(
            least,
            max(setups) + duration.domain.max(),
            f"{name}.length",
            lambda hint: hint[key].end - hint[key].begin if hint.runs(key, machine) else least,
        )
        model.add(length == least).only_enforce_if(~present)
        model.add(begin + setup == start).only_enforce_if(present)
    busy = model.new_optional_interval_var(begin, length, end, present, f"{v.names.prefix}{name}.busy")
    return SlotVars(name, key, machine, present, size, begin, setup, start, duration, end, busy)


def _duration(v: Variables, batch: BatchVars, machine: int, present: IntVar, name: str) -> int | IntVar:
    """The longest processing time among the batch's items, plus the time for each of its parts."""
    key, family = batch.key, v.families[batch.key[0]]
    recipes = family.recipes[machine]
    longest = v.longest(batch, {item: recipe.duration for item, recipe in recipes.items()})
    if not any(recipe.per_part for recipe in recipes.values()):
        return longest
    least, most = family.durations(machine)
    duration = v.new_int(
        least,
        most,
        f"{name}.duration",
        lambda hint: hint[key].end - hint[key].start if hint.runs(key, machine) else least,
    )
    paces = [recipes[order.item].per_part if order.item in recipes else 0 for order in family.orders.values()]
    each_part = LinearExpr.weighted_sum([lot.parts for lot in batch.lots.values()], paces)
    v.model.add(duration == longest + each_part).only_enforce_if(present)
    v.model.add(duration == least).only_enforce_if(~present)
    return duration
