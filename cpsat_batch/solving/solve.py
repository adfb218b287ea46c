"""`solve`: the one way from an instance to a result."""

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from cpsat_batch.data.instance import Anchoring, Instance, Objective, with_objective
from cpsat_batch.data.result import Result
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.errors import InputError
from cpsat_batch.solving.coverage import require_covered
from cpsat_batch.solving.feasibility import decide, rule_out_the_impossible, try_quick_proofs
from cpsat_batch.solving.interrupts import Interrupts
from cpsat_batch.solving.lateness import allow_lateness
from cpsat_batch.solving.options import PAPER_MODES, SEARCH_MODES, Options
from cpsat_batch.solving.outcome import outcome
from cpsat_batch.solving.progress import Improvement, Recorder
from cpsat_batch.solving.start import make_starts, take_initial, take_old_plan
from cpsat_batch.solving.state import SolveState
from heuristics.budget import Budget, OutOfBudget

if TYPE_CHECKING:
    from cpsat_batch.cpsat.embedding.batch_model import BatchModel
    from cpsat_batch.replanning.replan import Replan

_SHARE_IN_A_REPLAN, _SHARE_WITH_KEEP_WITHIN = 0.88, 0.55
_SHARE_BEFORE_CHECKING = 0.95
_LEAST_WORK_TO_REARRANGE = 0.05


def solve(
    instance: "Instance | Replan",
    *,
    objective: Objective = "cost",
    mode: str = "auto",
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    anchoring: Anchoring = "free",
    initial: Schedule | None = None,
    allow_late: bool = False,
    work_limit: float | None = None,
    customize: "Callable[[BatchModel], object] | None" = None,
    on_improvement: Callable[[Improvement], object] | None = None,
    stop: threading.Event | None = None,
    cpsat_params: Mapping[str, object] | None = None,
    cpsat_log: Callable[[str], object] | None = None,
) -> Result:
    """Schedule an instance, and prove how good the schedule is.

    Args:
        instance: The orders and the shop, or what `replan` makes of them and an earlier plan.
        objective: With `makespan`, the work is done soonest: `makespan_cost` is 1, and every other price is 0.
        mode: `auto`, `cpsat`, `local`, `beam`, `a2`, `a1`, or your own heuristic as `module:function` or by its name.
        time_limit: Seconds for the whole call; 10 if no limit is given.
        workers: Cores to use; all by default.
        seed: For the random choices of the search.
        anchoring: `strict` keeps setups and batches from spanning a due date.
        initial: A valid schedule to start from. The result is no worse.
        allow_late: If the instance is infeasible, return a schedule with the least largest lateness, and then the
            fewest late orders.
        work_limit: In place of a time limit: counted work on one core, so that each run gives the same schedule.
        customize: Adds your constraints to a `BatchModel`. It may be called more than once.
        on_improvement: Called for each better schedule or bound, one call at a time, from any thread.
        stop: Set it from any thread to end the search and get the best schedule so far.
        cpsat_params: Fields of CP-SAT's `SatParameters`.
        cpsat_log: Gets each line of CP-SAT's log.

    Ctrl-C also ends the search; the result then has `interrupted` set.

    Raises:
        InputError: An argument is wrong, or the mode can't honour the instance or an argument.
    """
    recorder = Recorder(on_improvement)
    instance, today = (instance, None) if isinstance(instance, Instance) else _replanned(instance, initial)
    instance = with_objective(instance, objective)
    today = today and replace(today, instance=instance)
    options = Options(
        mode=mode,
        time_limit=time_limit,
        work_limit=work_limit,
        workers=workers,
        seed=seed,
        anchoring=anchoring,
        initial=initial,
        allow_late=allow_late,
        customize=customize,
        cpsat_params=dict(cpsat_params or {}),
        cpsat_log=cpsat_log,
    )
    budget = Budget(options.limit, counts_work=work_limit is not None, stop=stop)
    interrupts = Interrupts(budget, heeds_the_budget=mode in (*SEARCH_MODES, *PAPER_MODES))
    with interrupts.watching():
        options.require_valid_params()
        for_the_cost = budget.share(options.limit * _share_for_the_cost(today, options))
        run = SolveState(instance, options, for_the_cost, recorder, today.schedule if today else None)
        require_covered(run.ticks, mode, customized=bool(customize))
        take_initial(run)
        with interrupts.ending_the_search(for_the_cost), suppress(OutOfBudget):
            for step in _steps(options):
                step(run)
        result = outcome(run)
        if today:
            result = _finished(today, result, options, budget)
        return replace(result, seconds=recorder.seconds, interrupted=interrupts.seen)


def _steps(options: Options) -> list[Callable[[SolveState], None]]:
    """Each does nothing if those before it have left it nothing to do."""
    opening = [rule_out_the_impossible, take_old_plan, make_starts, try_quick_proofs]
    if options.customize:
        return [*opening, _search]
    return [*opening, allow_lateness if options.allow_late else decide, _search]


def _search(run: SolveState) -> None:
    """The caller's constraints may rule out any start, so with `customize` the starts are only hints."""
    if run.options.customize and not run.incumbent.infeasible:
        run.portfolio.search_customized(run.incumbent, run.search_budget(), run.starts)
    elif run.options.searches:
        run.portfolio.search(run.incumbent, run.search_budget())


def _share_for_the_cost(today: "Replan | None", options: Options) -> float:
    """Of the limit. A replan spends the rest on changing less."""
    keep_within = today and today.instance.keep_within
    if keep_within and not options.may_rearrange:
        other = "customize" if options.customize else f"mode {options.mode}"
        raise InputError(f"keep_within can't be combined with {other}; give --keep-within 0 to plan without it")
    return (
        1 if not (today and options.may_rearrange) else _SHARE_WITH_KEEP_WITHIN if keep_within else _SHARE_IN_A_REPLAN
    )


def _finished(today: "Replan", result: Result, options: Options, budget: Budget) -> Result:
    from cpsat_batch.replanning.replan import close_to_the_earlier_plan

    if options.may_rearrange:
        if today.instance.keep_within:
            rest = budget.share(budget.left * _SHARE_BEFORE_CHECKING)
        else:
            rest = budget.share(options.limit * (1 - _SHARE_IN_A_REPLAN) * _SHARE_BEFORE_CHECKING)
        if rest.left < _LEAST_WORK_TO_REARRANGE:
            rest = Budget(_LEAST_WORK_TO_REARRANGE, counts_work=True)
        result = close_to_the_earlier_plan(today, result, rest, 1 if rest.counts_work else options.cores, options.seed)
    return today.finish(result, rearrange=False)


def _replanned(today: object, initial: Schedule | None) -> "tuple[Instance, Replan]":
    from cpsat_batch.replanning.replan import Replan

    if not isinstance(today, Replan):
        raise InputError(f"instance must be an Instance, not a {type(today).__name__}; see read_instance")
    if initial is not None:
        raise InputError("a replan starts from the earlier plan, so it can't take an initial schedule too")
    return today.instance, today
