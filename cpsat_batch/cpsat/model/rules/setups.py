"""Setups that depend on what ran before and on what a batch holds, and changeovers that are forbidden."""

from collections.abc import Iterator

from ortools.sat.python.cp_model import IntVar, LiteralT

from cpsat_batch.cpsat.model.variables import ArcVar, SlotVars, Variables
from heuristics.problem import Recipe


def setups_follow_the_previous_batch(v: Variables) -> None:
    """A changeover's time if one is listed, else the longest setup among the batch's items."""
    for machine, slots in enumerate(v.on_machine):
        recipes = {item: r for family in v.families.values() for item, r in family.recipes.get(machine, {}).items()}
        if _sequence_matters(v, machine, recipes):
            _chain_the_batches(v, machine)
        elif any(recipe.first_setup != v.problem.setup_range(machine, item)[0] for item, recipe in recipes.items()):
            _mark_the_first_batch(v, machine)
        else:
            for slot in slots:
                if not isinstance(slot.setup, int):
                    v.model.add(slot.setup == _setup_after(v, None, slot)).only_enforce_if(slot.present)


def _sequence_matters(v: Variables, machine: int, recipes: dict[int, Recipe]) -> bool:
    problem = v.problem
    setups = (problem.setup_range(machine, item) for item in recipes)
    own = problem.stations[machine].changeovers.values()
    has_terms = problem.changeover_costs or problem.forbidden or any(c.cost or c.forbidden for c in own)
    return bool(recipes) and bool(v.scope.sequences or has_terms or any(least < most for least, most in setups))


def _mark_the_first_batch(v: Variables, machine: int) -> None:
    """Where only the first setup differs, one literal a slot does the work of one for each pair."""
    idle = _arc(v, machine, None, None)
    choices = [idle]
    for slot in v.on_machine[machine]:
        choices.append(first := _arc(v, machine, None, slot))
        v.model.add_implication(first, slot.present)
        v.model.add_implication(idle, ~slot.present)
        v.model.add(slot.begin == v.opening(machine)).only_enforce_if(first)
        v.model.add(slot.setup == _setup_after(v, None, slot)).only_enforce_if(first)
        v.model.add(slot.setup == _setup_after(v, slot.family, slot)).only_enforce_if([slot.present, ~first])
    v.model.add_exactly_one(choices)


def _chain_the_batches(v: Variables, machine: int) -> None:
    """A circuit from the idle machine, node 0, through its batches in running order and back."""
    nodes = {slot: node for node, slot in enumerate(v.on_machine[machine], 1)}
    present = {slot.family for slot in nodes}
    idle = _arc(v, machine, None, None)
    arcs: list[tuple[int, int, LiteralT]] = [(0, 0, idle)]
    for slot, node in nodes.items():
        first, last = _arc(v, machine, None, slot), _arc(v, machine, slot, None)
        arcs += [(0, node, first), (node, 0, last), (node, node, ~slot.present)]
        v.model.add_implication(idle, ~slot.present)
        v.model.add(slot.setup == _setup_after(v, None, slot)).only_enforce_if(first)
        if v.problem.change(machine, None, slot.family).forbidden:
            v.model.add(first == 0)
        allowed = (family for family in present if not v.problem.change(machine, family, slot.family).forbidden)
        setups = {family: _setup_after(v, family, slot) for family in allowed}
        for before in (other for other in _possible_predecessors(v, slot) if other.family in setups):
            arcs.append((nodes[before], node, follows := _arc(v, machine, before, slot)))
            if not isinstance(slot.setup, int):
                v.model.add(slot.setup == setups[before.family]).only_enforce_if(follows)
            v.model.add(before.end <= slot.begin).only_enforce_if(follows)
    v.model.add_circuit(arcs)


def _setup_after(v: Variables, family: int | None, slot: SlotVars) -> int | IntVar:
    items = v.families[slot.family].recipes[slot.machine]
    return v.longest(v.batch_of(slot), {item: v.problem.setup(slot.machine, family, item) for item in items})


def _possible_predecessors(v: Variables, slot: SlotVars) -> Iterator[SlotVars]:
    """Of the slot's own family, only an earlier batch; the very next one, if no other machine can run those between."""
    family, number = slot.key
    farthest = 1 if len(v.families[family].recipes) == 1 else v.scope.slots[family]
    for other in v.on_machine[slot.machine]:
        if other.key[0] != family or 1 <= other.key[1] - number <= farthest:
            yield other


def _arc(v: Variables, machine: int, before: SlotVars | None, after: SlotVars | None) -> IntVar:
    arc = machine, before.key if before else None, after.key if after else None
    idle = f"{v.names.machines[machine]}.idle"
    name = f"{before.name if before else idle}->{after.name if after else idle}"
    v.arcs.append(ArcVar(machine, before, after, v.new_bool(name, lambda hint: arc in hint.arcs)))
    return v.arcs[-1].taken
