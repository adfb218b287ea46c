"""Schedules that come before any search: the paper's, and the caller's."""

from cpsat_batch.book.instance import Anchoring, Instance
from cpsat_batch.book.schedule import Schedule
from cpsat_batch.checking.checker import Verdict, check
from cpsat_batch.errors import InputError
from cpsat_batch.ticks.conversion import Ticks
from heuristics.start.paper import a2

_MOST_VIOLATIONS_SHOWN = 10


def beyond_the_paper(instance: Instance) -> list[str]:
    """What this shop has that A1 and A2 don't know."""
    features = {
        "several machines": len(instance.machines) > 1,
        "downtime": any(machine.downtime for machine in instance.machines),
        "changeovers": bool(instance.changeovers),
    }
    return [feature for feature, present in features.items() if present]


def require_paper_covers(instance: Instance, mode: str) -> None:
    if features := beyond_the_paper(instance):
        beyond = " or ".join(features)
        raise InputError(f"mode {mode} is the paper's algorithm, which doesn't cover {beyond}; use auto, cpsat or beam")
    if mode == "a1" and (dates := len({order.due for order in instance.orders})) > 1:
        raise InputError(f"mode a1 needs one common due date, and this book has {dates}; use a2 or auto")


def a2_schedule(instance: Instance) -> Schedule | None:
    if beyond_the_paper(instance):
        return None
    ticks = Ticks(instance, "free")
    plan = a2(ticks.problem)
    return None if plan is None else ticks.schedule(plan)


def require_valid(
    instance: Instance, schedule: Schedule, anchoring: Anchoring, allow_late: bool, whose: str
) -> Verdict:
    verdict = check(instance, schedule, anchoring=anchoring)
    broken = [violation.message for violation in verdict.violations if not (allow_late and violation.rule == "due")]
    if more := len(broken[_MOST_VIOLATIONS_SHOWN:]):
        broken[_MOST_VIOLATIONS_SHOWN:] = [f"and {more:,} more"]
    if broken:
        raise InputError("\n  ".join([f"{whose} breaks the rules:", *broken]))
    return verdict
