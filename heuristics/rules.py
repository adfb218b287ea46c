"""The rules that each solver and bound knows. It is given no problem that has any other rule.

A rule is an optional field of a problem, or of its orders, machines or recipes. It is in use if it differs from its
default. So every solver is refused a new field until the field is added to that solver's list here.
"""

from collections.abc import Iterator
from dataclasses import MISSING, fields
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from heuristics.problem import Problem

_WORDS = {
    "families": "mixed loads",
    "release": "release dates",
    "size": "orders with their own size",
    "weight": "orders with their own weight",
    "whole": "whole orders",
    "grace": "soft due dates",
    "late_cost": "soft due dates",
    "late_fee": "soft due dates",
    "unstaffed": "unstaffed time",
    "min_fill": "a minimum fill",
    "batch_cost": "batch costs",
    "running_cost": "running costs",
    "machine_changeovers": "changeovers of one machine",
    "changeover_costs": "changeover costs",
    "fixed": "fixed batches",
    "per_part": "a time per part",
    "is_unlimited": "machines without a capacity",
    "uses": "further limits on a batch",
    "limits": "further limits on a batch",
    "min_lot": "a least lot",
    "forbidden": "forbidden changeovers",
    **dict.fromkeys(["makespan_cost", "makespan_floor"], "a makespan cost"),
    "finishing": "finishing times with steps or a makespan cost",
    **dict.fromkeys(["previous", "next", "arrivals", "waiting"], "steps"),
    "max_wait": "a longest wait between steps",
}
"""For messages. Any other rule goes by the name of its field."""


class Coverage(NamedTuple):
    solver: str
    known: frozenset[str]

    def unknown(self, problem: "Problem") -> tuple[str, ...]:
        """The problem's other rules, in the user's words."""
        rules = [rule for rule in problem.rules if rule not in self.known]
        if {"next", "makespan_cost"}.intersection(rules):  # these are encoded with rules that the user may not have
            rules = [rule for rule in rules if rule not in ("grace", "finishing")]
        return tuple(dict.fromkeys(_WORDS.get(rule, rule) for rule in rules))

    def refusal(self, problem: "Problem") -> str | None:
        unknown = self.unknown(problem)
        return f"{self.solver} doesn't cover {' or '.join(unknown)}" if unknown else None

    def covers(self, problem: "Problem") -> bool:
        return self.known.issuperset(problem.rules)


_BASIC = frozenset({"changeovers", "initial", "last_end", "max_durations", "now"})
_LOADS = frozenset({"families", "size", "whole", "min_fill"})
_TIMES = frozenset({"release", "grace", "unstaffed", "machine_changeovers", "fixed"})
_COSTS = frozenset({"weight", "late_cost", "late_fee", "batch_cost", "running_cost", "changeover_costs"})
_SHOP = _BASIC | _LOADS | _TIMES | _COSTS
_LOAD_RULES = frozenset({"per_part", "is_unlimited", "uses", "limits", "min_lot", "forbidden"})
_MAKESPAN = frozenset({"makespan_cost", "makespan_floor", "finishing"})
_STEPS = frozenset({"previous", "next", "finishing", "max_wait", "arrivals", "waiting"})
_EVERY_RULE = _SHOP | _LOAD_RULES | _MAKESPAN | _STEPS
"""Don't add to these sets. Give a new rule to one solver at a time, as in `_EVERY_RULE | {"crews"}`."""

BASIC = Coverage("a solver for basic problems", _BASIC)
"""With only these rules an item's parts are alike, and the cost is their flowtime."""
BEAM = Coverage("the beam search", _BASIC)
CONSTRUCTIONS = Coverage("the construction of a first schedule", _EVERY_RULE)
FILLING = Coverage("the constructions that fill one batch after another", _SHOP | _MAKESPAN)
LOCAL_SEARCH = Coverage("the local search", _EVERY_RULE)
SLOT_MODEL = Coverage("the CP-SAT model", _EVERY_RULE)
WINDOWS = Coverage("CP-SAT's large neighbourhood search", _EVERY_RULE)
REFILLING = Coverage("CP-SAT's refilling", _SHOP)
FEASIBILITY = Coverage("the search for a feasible schedule", _EVERY_RULE)
WORKLOAD_BOUND = Coverage("the workload bound", _EVERY_RULE)
LAGRANGIAN_BOUND = Coverage("the Lagrangian bound", _EVERY_RULE)


def in_use(problem: "Problem") -> Iterator[str]:
    if any(problem.families[item] != item for item in problem.demand):
        yield "families"
    yield from _changed([order for order in problem.orders if order.quantity])
    yield from _changed(list({recipe for by_machine in problem.recipes for recipe in by_machine.values()}))
    yield from ("machine_changeovers" if rule == "changeovers" else rule for rule in _changed(problem.stations))
    if any(change.forbidden for station in problem.stations for change in station.changeovers.values()):
        yield "forbidden"
    yield from (rule for rule in _changed([problem]) if rule not in ("stations", "families"))


def _changed(records: Any) -> Iterator[str]:
    """The optional fields in which any of these named tuples or dataclasses differs from the default."""
    for name, default in _defaults(records[0]).items() if records else ():
        if any(getattr(record, name) != default for record in records):
            yield name


def _defaults(record: Any) -> dict[str, object]:
    if isinstance(record, tuple):
        return dict(type(record)._field_defaults)  # type: ignore[attr-defined]
    given = {f.name: f.default if f.default_factory is MISSING else f.default_factory() for f in fields(record)}
    return {name: default for name, default in given.items() if default is not MISSING}
