"""The first step: schedules that come before any search. They are the paper's, a construction's or the caller's."""

from collections.abc import Sequence

from cpsat_batch.checking.checker import Verdict, check
from cpsat_batch.data.instance import Anchoring, Instance, is_plain, to_make
from cpsat_batch.data.operations import operations_of
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.data.validation import full_loads
from cpsat_batch.errors import InputError
from cpsat_batch.solving.coverage import beyond_the_paper
from cpsat_batch.solving.state import SolveState
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.workload import lateness_bound
from heuristics.budget import Budget
from heuristics.problem import Load, Plan
from heuristics.start import paper
from heuristics.start.construction import first_schedule
from heuristics.start.sequencing import sequences
from heuristics.timing import largest_lateness

_MOST_VIOLATIONS_SHOWN = 10
_SHARE_FOR_REPAIR = 0.2
_LONGEST_REPAIR, _REPAIR_SECONDS_PER_BATCH = 2, 0.01
"""In seconds, and what each batch adds to them. The caller sees no schedule until the repair ends."""
_SHARE_FOR_A_DRAFT = 0.05
_SHARE_BEFORE_HURRYING = 0.5
_QUICK_SECONDS = 0.1
_SECONDS_PER_BASIC_BATCH, _SECONDS_PER_OTHER_BATCH, _SECONDS_PER_ORDER = 3e-5, 6e-5, 1e-5
_SECONDS_WORTH_A_WARNING = 1


def overrun_warning(instance: Instance, time_limit: float) -> str | None:
    """For an instance so large that building and checking one schedule takes clearly longer than the limit."""
    batches = full_loads(instance.machines, operations_of(instance.items), instance.orders, to_make(instance)).total()
    each = _SECONDS_PER_BASIC_BATCH if is_plain(instance) else _SECONDS_PER_OTHER_BATCH
    seconds = batches * each + len(instance.orders) * _SECONDS_PER_ORDER
    if not 0 <= time_limit < seconds - _SECONDS_WORTH_A_WARNING:
        return None
    return (
        f"This instance has up to {batches:,} batches. "
        f"Building and checking a first schedule takes about {seconds:.0f} s, "
        f"so the time limit of {time_limit:g} s will be exceeded. Writing the result takes more time after that."
    )


def take_initial(run: SolveState) -> None:
    """The caller's schedule comes first, so that it stays unless another costs less."""
    options = run.options
    if options.initial is not None:
        whose = "the initial schedule"
        run.initial = require_valid(run.instance, options.initial, options.anchoring, options.allow_late, whose)
        run.notes += [f"In the initial schedule, {note}." for note in run.initial.notes]
        add_start(run, run.ticks.plan(run.initial.batches))


def take_old_plan(run: SolveState) -> None:
    """What is left of the plan that is being replaced: as it is if that is still valid, or else repaired."""
    options, old, problem = run.options, run.old_plan, run.problem
    if old is None or run.is_hopeless or not options.searches:
        return
    verdict = check(run.instance, old, anchoring=options.anchoring)
    if verdict.valid or (options.allow_late and {violation.rule for violation in verdict.violations} == {"due"}):
        add_start(run, run.ticks.plan(verdict.batches))
    if not (verdict.valid or run.incumbent.infeasible or lateness_bound(problem)):
        longest = _LONGEST_REPAIR + _REPAIR_SECONDS_PER_BATCH * len(old.batches)
        share = run.budget.share(min(longest, run.budget.left * _SHARE_FOR_REPAIR))
        add_start(run, run.portfolio.repair(problem, run.ticks.loads(old.batches), share))


def make_starts(run: SolveState) -> None:
    options = run.options
    if run.is_hopeless:
        return
    run.a2 = _a2(run.ticks)
    if options.mode == "a1":
        add_start(run, paper.a1(run.problem))
    elif options.mode == "a2" or options.searches:
        add_start(run, run.a2)
    else:
        add_start(run, _users_plan(run))
    if options.searches and not has_start_on_time(run):
        budget = run.budget.share(run.budget.left * _SHARE_BEFORE_HURRYING)
        run.drafts = [] if run.problem.is_basic else _drafts(run, budget)
        add_start(run, first_schedule(run.problem, run.drafts, budget))


def add_start(run: SolveState, plan: Plan | None) -> None:
    if plan is not None:
        run.starts.append(plan)
        if not run.options.customize and _is_on_time(run, plan):
            run.incumbent.offer(plan)


def has_start_on_time(run: SolveState) -> bool:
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


def _is_on_time(run: SolveState, plan: Plan) -> bool:
    is_late = run.options.allow_late and (run.ticks.missed or largest_lateness(run.problem, plan))
    return not (is_late or run.incumbent.infeasible)


def _drafts(run: SolveState, budget: Budget) -> list[list[Load]]:
    """Stops after the first one that takes much of the time."""
    drafts, began, left = [], run.budget.used, run.budget.left
    placed: Sequence[Load] = run.problem.fixed
    if run.problem.has_steps and run.instance.fixed:
        from cpsat_batch.replanning.soonest import with_waiting_parts

        placed = with_waiting_parts(run.ticks)
    for loads in sequences(run.problem, placed, budget):
        drafts.append(loads)
        if run.budget.used - began > max(_QUICK_SECONDS, left * _SHARE_FOR_A_DRAFT):
            break
    return drafts


def _a2(ticks: Ticks) -> Plan | None:
    problem = ticks.problem
    is_covered = not (beyond_the_paper(ticks) or ticks.missed) and all(problem.recipes[i] for i in problem.demand)
    return paper.a2(problem) if is_covered else None


def _users_plan(run: SolveState) -> Plan | None:
    from cpsat_batch.solving.plugins import run_heuristic

    options = run.options
    schedule = run_heuristic(options.mode, run.instance, options.anchoring, options.limit, options.seed)
    if schedule is None:
        return None
    whose = f"the schedule of {options.mode}"
    return run.ticks.plan(require_valid(run.instance, schedule, options.anchoring, options.allow_late, whose).batches)
