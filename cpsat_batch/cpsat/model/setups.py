"""Setups that depend on what ran before: changeovers, and a machine's first setup."""

from collections.abc import Iterator

from ortools.sat.python.cp_model import IntVar, LiteralT

from cpsat_batch.cpsat.model.variables import SlotVars, Variables


def setups_follow_the_previous_batch(v: Variables) -> None:
    for machine, slots in enumerate(v.on_machine):
        closing = min(v.latest, max(v.problem.calendars[machine].closes, default=0))
        setups = [v.problem.setup_range(machine, item) for item in {slot.item for slot in slots}]
        if any(shortest < longest for shortest, longest in setups) or any(s.recipe.last_end < closing for s in slots):
            _chain_the_batches(v, machine)
        elif any(not isinstance(slot.setup, int) for slot in slots):
            _mark_the_first_batch(v, machine)


def _mark_the_first_batch(v: Variables, machine: int) -> None:
    """Where only the first setup differs, one literal a slot does the work of one for each pair."""
    idle = _step(v, machine, None, None)
    choices = [idle]
    for slot in v.on_machine[machine]:
        choices.append(first := _step(v, machine, None, slot))
        usual = v.problem.setup_range(machine, slot.item)[0]
        v.model.add_implication(first, slot.present)
        v.model.add_implication(idle, ~slot.present)
        v.model.add(slot.begin == v.opening(machine)).only_enforce_if(first)
        v.model.add(slot.setup == slot.recipe.first_setup).only_enforce_if(first)
        v.model.add(slot.setup == usual).only_enforce_if([slot.present, ~first])
    v.model.add_exactly_one(choices)


def _chain_the_batches(v: Variables, machine: int) -> None:
    """A circuit from the idle machine, node 0, through its batches in running order and back."""
    nodes = {slot: node for node, slot in enumerate(v.on_machine[machine], 1)}
    idle = _step(v, machine, None, None)
    arcs: list[tuple[int, int, LiteralT]] = [(0, 0, idle)]
    for slot, node in nodes.items():
        first, last = _step(v, machine, None, slot), _step(v, machine, slot, None)
        arcs += [(0, node, first), (node, 0, last), (node, node, ~slot.present)]
        v.model.add_implication(idle, ~slot.present)
        v.model.add(slot.setup == slot.recipe.first_setup).only_enforce_if(first)
        v.model.add(slot.end <= slot.recipe.last_end).only_enforce_if(last)
        for before in _possible_predecessors(v, slot):
            arcs.append((nodes[before], node, follows := _step(v, machine, before, slot)))
            v.model.add(slot.setup == v.problem.setup(machine, before.item, slot.item)).only_enforce_if(follows)
            v.model.add(before.end <= slot.begin).only_enforce_if(follows)
    v.model.add_circuit(arcs)


def _possible_predecessors(v: Variables, slot: SlotVars) -> Iterator[SlotVars]:
    """Of the slot's own item, only an earlier batch; the very next one, if no other machine can run those between."""
    farthest = 1 if len(v.problem.recipes[slot.item]) == 1 else v.scope.slots[slot.item]
    for other in v.on_machine[slot.machine]:
        if other.item != slot.item or 1 <= other.key[1] - slot.key[1] <= farthest:
            yield other


def _step(v: Variables, machine: int, before: SlotVars | None, after: SlotVars | None) -> IntVar:
    """Whether one slot directly follows another. None stands for the machine before and after all its work."""
    step = machine, before.key if before else None, after.key if after else None
    idle = f"{v.names.machines[machine]}.idle"
    name = f"{before.name if before else idle}->{after.name if after else idle}"
    return v.new_bool(name, lambda hint: step in hint.steps)
