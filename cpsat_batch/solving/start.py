"""The first step: schedules that come before any search. They are the paper's, a construction's or the caller's."""

from cpsat_batch.book.instance import Anchoring, Instance
from cpsat_batch.book.schedule import Schedule
from cpsat_batch.checking.checker import Verdict, check
from cpsat_batch.errors import InputError
from cpsat_batch.solving import coverage
from cpsat_batch.solving.run import Run
from cpsat_batch.ticks.conversion import Ticks
from heuristics.problem import Plan
from heuristics.start import paper
from heuristics.start.construction import first_schedule
from heuristics.timing import largest_lateness

_MOST_VIOLATIONS_SHOWN = 10


def take_initial(run: Run) -> None:
    """The caller's schedule comes first, so that it stays unless another costs less."""
    options = run.options
    if options.initial is not None:
        whose = "the initial schedule"
        run.initial = require_valid(run.instance, options.initial, options.anchoring, options.allow_late, whose)
        add_start(run, run.ticks.plan(run.initial.batches))


def make_starts(run: Run) -> None:
    options = run.options
    run.a2 = _a2(run.ticks)
    if options.mode == "a1":
        add_start(run, paper.a1(run.problem) if _has_machines(run.ticks) else None)
    elif options.mode == "a2" or options.searches:
        add_start(run, run.a2)
    else:
        add_start(run, _users_plan(run))
    if options.searches and not has_start_on_time(run):
        add_start(run, first_schedule(run.problem))


def add_start(run: Run, plan: Plan | None) -> None:
    if plan is not None:
        run.starts.append(plan)
        if not run.options.customize and _is_on_time(run, plan):
            run.incumbent.offer(plan)


def has_start_on_time(run: Run) -> bool:
    return any(_is_on_time(run, plan) for plan in run.starts)


def a2_schedule(instance: Instance) -> Schedule | None:
    ticks = Ticks(instance, "free")
    plan = _a2(ticks)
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


def _is_on_time(run: Run, plan: Plan) -> bool:
    return not run.incumbent.infeasible and not (run.options.allow_late and largest_lateness(run.problem, plan))


def _a2(ticks: Ticks) -> Plan | None:
    return paper.a2(ticks.problem) if _has_machines(ticks) and not coverage.beyond_the_paper(ticks) else None


def _has_machines(ticks: Ticks) -> bool:
    return all(ticks.problem.recipes[item] for item in ticks.problem.demand)


def _users_plan(run: Run) -> Plan | None:
    from cpsat_batch.solving.plugins import run_heuristic

    options = run.options
    schedule = run_heuristic(options.mode, run.instance, options.anchoring, options.limit, options.seed)
    if schedule is None:
        return None
    whose = f"the schedule of {options.mode}"
    return run.ticks.plan(require_valid(run.instance, schedule, options.anchoring, options.allow_late, whose).batches)


def beyond_the_paper(instance: Instance) -> list[str]:
    return coverage.beyond_the_paper(Ticks(instance, "free"))


require_paper_covers = coverage.require_mode_covers
