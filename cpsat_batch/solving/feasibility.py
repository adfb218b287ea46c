"""The steps that decide feasibility: a check of the fixed batches, the quick proofs, and then a search."""

from cpsat_batch.solving.explanations import conflict_explanation, fixed_explanation, overload
from cpsat_batch.solving.order_reasons import order_waiting_too_long, order_without_a_machine, order_without_time
from cpsat_batch.solving.start import has_start_on_time
from cpsat_batch.solving.state import SolveState
from cpsat_batch.ticks.scale import is_within_reach, require_within_reach
from heuristics.bounds.workload import makespan_bound, serial_makespan
from heuristics.calendar import FOREVER
from heuristics.problem import Problem


def rule_out_the_impossible(run: SolveState) -> None:
    """Before any start: the solvers assume that the fixed batches are valid and that each order has a machine."""
    ticks = run.ticks
    fixed = fixed_explanation(ticks, run.options.anchoring)
    is_broken = fixed is not None and fixed.hopeless
    if explanation := fixed if is_broken else order_without_a_machine(ticks) or order_waiting_too_long(ticks) or fixed:
        run.rule_out(explanation)
    if not run.is_hopeless and (run.options.allow_late or any(order.grace >= FOREVER for order in run.problem.orders)):
        operations = (ticks.operations[item] for item in run.problem.demand)
        finishing = max((ticks.of(own.work.finishing_time) for own in operations if own.is_last), default=0)
        if not is_within_reach(run.instance, ticks.scale, serial_makespan(run.problem) + finishing):
            require_within_reach(run.instance, ticks.scale, makespan_bound(run.problem) + finishing)


def try_quick_proofs(run: SolveState) -> None:
    if run.explanation or has_start_on_time(run):
        return
    if explanation := order_without_time(run.ticks) or overload(run.ticks):
        run.rule_out(explanation)


def decide(run: SolveState) -> None:
    """Find a schedule, or prove that there is none and name the orders that are in conflict."""
    incumbent = run.incumbent
    if incumbent.plan is None and not incumbent.infeasible and run.options.searches:
        run.portfolio.find_schedule(incumbent, run.search_budget(), run.drafts)
        if incumbent.infeasible:
            name_the_conflict(run, run.problem)


def name_the_conflict(run: SolveState, problem: Problem, *, hopeless: bool = False) -> None:
    """It first records all the orders, so that the proof is kept if the search for fewer is interrupted."""
    ticks, anchoring = run.ticks, run.options.anchoring
    everything = [index for index, order in enumerate(problem.orders) if order.quantity]
    run.rule_out(conflict_explanation(ticks, anchoring, everything, hopeless=hopeless))
    from cpsat_batch.cpsat.feasibility.questions import small_conflict

    conflict = small_conflict(problem, run.budget, run.portfolio.cp_settings())
    run.rule_out(conflict_explanation(ticks, anchoring, conflict, hopeless=hopeless))
