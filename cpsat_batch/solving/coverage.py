"""The modes that don't take every book, and why."""

from collections.abc import Sequence

from cpsat_batch.book.instance import Anchoring, Instance
from cpsat_batch.errors import InputError
from cpsat_batch.solving.options import PAPER_MODES
from cpsat_batch.ticks.conversion import Ticks
from heuristics.calendar import FOREVER


def beyond_the_paper(ticks: Ticks) -> list[str]:
    """What this book has that A1 and A2 don't know."""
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
    return [*(feature for feature, present in features.items() if present), *problem.beyond_plain]


def require_covered(ticks: Ticks, mode: str) -> None:
    others = "auto, cpsat or beam" if ticks.problem.is_plain else "auto, cpsat or local"
    if mode == "beam" and (rules := ticks.problem.beyond_plain):
        raise InputError(f"mode beam is for plain books, and doesn't cover {_any_of(rules)}; use {others}")
    if mode in PAPER_MODES and (features := beyond_the_paper(ticks)):
        raise InputError(f"mode {mode} is the paper's algorithm, which doesn't cover {_any_of(features)}; use {others}")
    if mode == "a1" and (dates := len({order.due for order in ticks.problem.orders})) > 1:
        less = ", less the finishing times" * any(item.finishing_time for item in ticks.instance.items)
        raise InputError(f"mode a1 needs one common due date, and this book has {dates}{less}; use a2 or auto")


def require_mode_covers(instance: Instance, mode: str, anchoring: Anchoring = "free") -> None:
    """Raise the `InputError` that `solve` would."""
    if mode in (*PAPER_MODES, "beam"):
        require_covered(Ticks(instance, anchoring), mode)


def _any_of(features: Sequence[str]) -> str:
    return " or ".join(features)
