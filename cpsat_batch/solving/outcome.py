"""The result of a solve: the best schedule, checked against the instance, and what is proven about it."""

from dataclasses import replace

from cpsat_batch.checking.checker import Verdict
from cpsat_batch.data.exact import Number
from cpsat_batch.data.result import Progress, Result, Status, of_instance
from cpsat_batch.solving.explanations import Explanation, with_advice, workload_table
from cpsat_batch.solving.options import PAPER_MODES
from cpsat_batch.solving.state import SolveState
from cpsat_batch.solving.tidying import tidied
from heuristics.incumbent import first_bound
from heuristics.lateness import LeastLate
from heuristics.problem import Plan


def outcome(run: SolveState) -> Result:
    if run.incumbent.plan is not None:
        result = _on_time(run, run.incumbent.plan)
    elif run.late and run.late.plan is not None:
        result = _late(run, run.late, run.late.plan)
    else:
        result = _with_reason(run, _blank(run, Status.INFEASIBLE if run.incumbent.infeasible else Status.UNKNOWN))
    return replace(result, progress=tuple(run.recorder.points))


def _on_time(run: SolveState, plan: Plan) -> Result:
    if run.tidies:
        run.incumbent.offer(plan := tidied(run.problem, plan, run.options.limit))
    verdict, bound = run.verdict(run.ticks.schedule(plan)), run.ticks.cost(run.incumbent.bound)
    return _with_schedule(run, Status.OPTIMAL if bound == verdict.objective else Status.FEASIBLE, verdict, bound)


def _late(run: SolveState, late: LeastLate, plan: Plan) -> Result:
    if run.tidies:
        late.offer(plan := tidied(late.with_the_same_late(), plan, run.options.limit))
        if not late.lateness:
            return _on_time(run, plan)
    verdict = run.verdict(run.ticks.schedule(plan), may_be_late=True)
    result = _with_schedule(run, Status.LATE, verdict, bound := run.ticks.cost(first_bound(run.problem)))
    run.recorder.add(Progress(run.recorder.seconds, verdict.objective, bound), lambda: result.schedule)
    is_least = late.lateness <= late.least
    # An order with a soft due date may be later still, and of that nothing is proven.
    is_all_hard = result.max_lateness == result.hard_lateness
    return replace(_with_reason(run, result), hard_lateness_proven=is_least, lateness_proven=is_least and is_all_hard)


def _blank(run: SolveState, status: Status) -> Result:
    options = run.options
    result = Result(
        status=status,
        mode=options.mode,
        anchoring=options.anchoring,
        a2_objective=None if run.a2 is None else run.ticks.cost(run.problem.cost(run.a2)),
        initial_objective=run.initial.objective if run.initial else None,
        notes=_notes(run),
    )
    return of_instance(result, run.instance)


def _with_schedule(run: SolveState, status: Status, verdict: Verdict, bound: Number) -> Result:
    result = replace(
        _blank(run, Status.UNKNOWN),
        status=status,
        objective=verdict.objective,
        bound=bound,
        batches=verdict.batches,
        late_orders=verdict.late_orders,
        costs=verdict.costs,
    )
    return of_instance(replace(result, notes=(*verdict.warnings, *result.notes)), run.instance)


def _with_reason(run: SolveState, result: Result) -> Result:
    explanation = run.explanation or Explanation(_reason_without_proof(run))
    reason, workload = (
        with_advice(explanation, run.instance, run.options),
        () if run.is_hopeless else workload_table(run.ticks),
    )
    return replace(result, reason=reason, conflict=explanation.conflict, workload=workload)


def _notes(run: SolveState) -> tuple[str, ...]:
    notes = [*run.notes, *run.portfolio.notes]
    if (run.options.cpsat_params or run.options.cpsat_log) and not run.portfolio.used_cpsat:
        notes.append("CP-SAT did not run, so its parameters and its log were not used.")
    return tuple(dict.fromkeys(notes))


def _reason_without_proof(run: SolveState) -> str:
    mode = run.options.mode
    if run.incumbent.infeasible:
        return "No schedule meets both the due dates and the added constraints."
    if run.late and run.late.least:
        return "No schedule meets all the due dates."
    if mode in PAPER_MODES:
        return f"{mode.upper()} reached time 0 with parts left to make. A schedule may exist: try mode auto."
    if not run.options.searches:
        return f"{mode} found no schedule that is on time. One may exist: try mode auto."
    return (
        "The search ended before it found a schedule that is on time, or a proof that there is none. "
        "Try a longer --time-limit."
    )
