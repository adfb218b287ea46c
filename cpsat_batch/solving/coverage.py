"""Refuses a mode for an instance with a rule that one of the mode's solvers doesn't know."""

from cpsat_batch.errors import InputError
from cpsat_batch.solving.options import PAPER_MODES, SEARCH_MODES
from cpsat_batch.ticks.conversion import Ticks
from heuristics import rules
from heuristics.calendar import FOREVER

_IN_EVERY_SEARCH = rules.CONSTRUCTIONS, rules.LOCAL_SEARCH
"""Any search may need them for its first schedule. The portfolio leaves out other solvers that don't know a rule."""


def beyond_the_paper(ticks: Ticks) -> list[str]:
    """What this instance has that A1 and A2 don't know."""
    instance, problem = ticks.instance, ticks.problem
    features = {
        "several machines": len(instance.machines) > 1,
        "downtime": any(machine.downtime for machine in instance.machines),
        "changeovers": bool(instance.changeovers),
        "a later start than time 0": any(calendar.opens[:1] != (0,) for calendar in problem.calendars)
        and bool(instance.now or ticks.begun),
        "finishing times under strict anchoring": any(item.finishing_time for item in instance.items)
        and any(calendar.closes != (FOREVER,) for calendar in problem.calendars),
    }
    return [*(feature for feature, present in features.items() if present), *rules.BASIC.unknown(problem)]


def require_covered(ticks: Ticks, mode: str, *, customized: bool = False) -> None:
    problem = ticks.problem
    others = "auto, cpsat or beam" if rules.BEAM.covers(problem) else "auto, cpsat or local"
    if mode == "beam" and (unknown := rules.BEAM.unknown(problem)):
        raise InputError(f"mode beam doesn't cover {' or '.join(unknown)}; use {others}")
    if mode in PAPER_MODES and (features := " or ".join(beyond_the_paper(ticks))):
        raise InputError(f"mode {mode} is the paper's algorithm, which doesn't cover {features}; use {others}")
    if mode == "a1" and (dates := len({order.due for order in problem.orders})) > 1:
        less = ", less the finishing times" * any(item.finishing_time for item in ticks.instance.items)
        raise InputError(f"mode a1 needs one common due date, and this instance has {dates}{less}; use a2 or auto")
    needed = [rules.WORKLOAD_BOUND, *(_IN_EVERY_SEARCH if mode in SEARCH_MODES else ())]
    for coverage in [*needed, rules.SLOT_MODEL, rules.WINDOWS] if mode == "cpsat" or customized else needed:
        if refusal := coverage.refusal(problem):
            raise InputError(f"mode {mode} can't solve this instance, because {refusal}")
