"""One solve, step by step: a first schedule or a proof that there is none, the search, and the checked result."""

from contextlib import suppress
from dataclasses import replace

from cpsat_batch.book.instance import Instance
from cpsat_batch.book.result import Progress, Result, Status
from cpsat_batch.book.schedule import Schedule
from cpsat_batch.checking.checker import Verdict, check
from cpsat_batch.solving.explain import Explanation, conflict_explanation, quick_explanation, workload_table
from cpsat_batch.solving.options import PAPER_MODES, SEARCH_MODES, Options
from cpsat_batch.solving.portfolio import Portfolio
from cpsat_batch.solving.progress import Recorder
from cpsat_batch.solving.start import beyond_the_paper, require_paper_covers, require_valid
from cpsat_batch.ticks.conversion import Ticks
from heuristics.bounds.workload import lateness_bound
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.lateness import with_dates_kept_by
from heuristics.problem import Plan
from heuristics.start import paper
from heuristics.start.construction import due_date_order, first_schedule
from heuristics.timing import largest_lateness, tighten

_SHARE_FOR_LEAST_LATENESS = 0.75
_FINISHING_SECONDS_PER_BATCH = 18e-6
_FINISHING_SECONDS_PER_ORDER = 6e-6


class Run:
    def __init__(self, instance: Instance, options: Options, budget: Budget, recorder: Recorder) -> None:
        self.instance, self.options, self.budget, self.recorder = instance, options, budget, recorder
        if options.mode in PAPER_MODES:
            require_paper_covers(instance, options.mode)
        if options.cpsat_params:
            from cpsat_batch.cpsat.engine.params import require_valid_params

            require_valid_params(options.cpsat_params)
        self.portfolio = Portfolio(options)
        self.initial = self._checked_initial()
        self.ticks = Ticks(instance, options.anchoring)
        self.problem = self.ticks.problem
        self.a2 = None if beyond_the_paper(instance) else paper.a2(self.problem)
        self.on_time = Incumbent(self.problem)
        self.late: Incumbent | None = None
        """Over the due dates that the least late schedule keeps."""
        self.least_lateness = 0
        """Proven: no schedule is less late."""
        self.explanation: Explanation | None = None
        recorder.follow(self.on_time, self.ticks, self._checked_schedule)

    def result(self) -> Result:
        interrupted = False
        try:
            with suppress(OutOfBudget):
                self._solve()
        except KeyboardInterrupt:
            interrupted = True
        finally:
            self.budget.stop()
        return replace(self._outcome(), seconds=self.recorder.seconds, interrupted=interrupted)

    def _solve(self) -> None:
        options, incumbent = self.options, self.on_time
        if options.mode in SEARCH_MODES:
            starts = self._starting_plans()
        elif options.mode in PAPER_MODES:
            starts = [
                plan for plan in [self.a2 if options.mode == "a2" else paper.a1(self.problem)] if plan is not None
            ]
        else:
            starts = self._users_plans()
        on_time = [plan for plan in starts if not (options.allow_late and largest_lateness(self.problem, plan))]
        if not on_time:
            self.explanation = quick_explanation(self.ticks)
        if self.explanation:
            incumbent.declare_infeasible()
        elif options.customize:
            self.portfolio.search_customized(incumbent, self._search_budget(starts), self.ticks, starts)
        else:
            for plan in on_time:
                incumbent.offer(plan)

        searches = options.mode in SEARCH_MODES and not options.customize
        if incumbent.plan is None and options.allow_late and (searches or incumbent.infeasible or starts):
            self._allow_lateness(starts)
        elif incumbent.plan is None and searches and not incumbent.infeasible:
            self._decide()
        best = self.late or incumbent
        if searches and best.plan is not None:
            self.portfolio.search(best, self._search_budget([best.plan]))

    def _checked_initial(self) -> Verdict | None:
        options = self.options
        if options.initial is None:
            return None
        whose = "the initial schedule"
        return require_valid(self.instance, options.initial, options.anchoring, options.allow_late, whose)

    def _starting_plans(self) -> list[Plan]:
        """All are on time, but for a late initial schedule."""
        plans = [] if self.a2 is None else [self.a2]
        if self.options.initial is not None:
            plans.append(self.ticks.plan(self.options.initial))
        has_one_on_time = self.a2 is not None or (self.initial is not None and self.initial.valid)
        if not has_one_on_time and (plan := first_schedule(self.problem)) is not None:
            plans.append(plan)
        return plans

    def _users_plans(self) -> list[Plan]:
        from cpsat_batch.solving.plugins import run_heuristic

        options = self.options
        schedule = run_heuristic(options.mode, self.instance, options.anchoring, options.limit, options.seed)
        if schedule is None:
            return []
        require_valid(self.instance, schedule, options.anchoring, options.allow_late, f"the schedule of {options.mode}")
        return [self.ticks.plan(schedule)]

    def _decide(self) -> None:
        """Find a schedule, or prove that there is none and name the orders at fault."""
        self.portfolio.find_schedule(self.on_time, self.budget)
        if self.on_time.infeasible:
            everything = [index for index, order in enumerate(self.problem.orders) if order.quantity]
            self.explanation = conflict_explanation(self.ticks, everything)
            conflict = self.portfolio.small_conflict(self.problem, self.budget)
            self.explanation = conflict_explanation(self.ticks, conflict)

    def _allow_lateness(self, starts: list[Plan]) -> None:
        problem, searches = self.problem, self.options.mode in SEARCH_MODES
        self.least_lateness = lateness_bound(problem)
        if searches or not starts:
            starts = [*starts, due_date_order(problem) or ()]
        plan = min(starts, key=lambda plan: (largest_lateness(problem, plan), problem.cost(plan)))
        self._settle_for(plan, searches)
        if searches and largest_lateness(problem, plan) > self.least_lateness:
            share = self.budget.share(self.budget.left * _SHARE_FOR_LEAST_LATENESS)
            plan, self.least_lateness = self.portfolio.least_lateness(problem, plan, self.least_lateness, share)
            self._settle_for(plan, searches)

    def _settle_for(self, plan: Plan, may_retime: bool) -> None:
        if not largest_lateness(self.problem, plan):
            self.late = None
            self.on_time.offer(plan)
            return
        moved = with_dates_kept_by(self.problem, plan)
        self.late = Incumbent(moved, tighten(moved, plan) if may_retime or self.options.mode in PAPER_MODES else plan)

    def _search_budget(self, plans: list[Plan]) -> Budget:
        """What is left, less the time that checking the schedule will take."""
        batches = max(map(len, plans), default=0)
        reserve = batches * _FINISHING_SECONDS_PER_BATCH + len(self.problem.orders) * _FINISHING_SECONDS_PER_ORDER
        return self.budget.share(self.budget.left - (0 if self.budget.counts_work else reserve))

    def _checked_schedule(self, plan: Plan) -> Schedule:
        schedule = self.ticks.schedule(plan)
        self._verdict(schedule)
        return schedule

    def _verdict(self, schedule: Schedule) -> Verdict:
        verdict = check(self.instance, schedule, anchoring=self.options.anchoring)
        for violation in verdict.violations:
            if not (self.late and violation.rule == "due"):
                raise RuntimeError(f"a bug in cpsat-batch made a schedule that breaks a rule: {violation.message}")
        return verdict

    def _outcome(self) -> Result:
        ticks, options, incumbent = self.ticks, self.options, self.on_time
        result = Result(
            status=Status.UNKNOWN,
            instance=self.instance.name,
            time_unit=self.instance.time_unit,
            start=self.instance.start,
            mode=options.mode,
            anchoring=options.anchoring,
            a2_objective=None if self.a2 is None else ticks.cost(self.problem.cost(self.a2)),
            initial_objective=self.initial.objective if self.initial else None,
            progress=tuple(self.recorder.points),
            notes=self._notes(),
        )
        plan = (self.late or incumbent).plan
        if plan is None or self.late:
            explanation = self.explanation or Explanation(self._reason_without_proof())
            result = replace(
                result, reason=explanation.reason, conflict=explanation.conflict, workload=workload_table(ticks)
            )
        if plan is None:
            return replace(result, status=Status.INFEASIBLE if incumbent.infeasible else Status.UNKNOWN)

        verdict = self._verdict(ticks.schedule(plan))
        bound = ticks.cost(incumbent.bound)
        status = Status.OPTIMAL if bound == verdict.objective else Status.FEASIBLE
        result = replace(result, status=status, objective=verdict.objective, bound=bound, batches=verdict.batches)
        if not self.late:
            return result
        result = replace(result, status=Status.LATE, late_orders=verdict.late_orders)
        self.recorder.add(Progress(self.recorder.seconds, verdict.objective, bound), lambda: result.schedule)
        proven = result.max_lateness <= ticks.time(self.least_lateness)
        return replace(result, lateness_proven=proven, progress=tuple(self.recorder.points))

    def _notes(self) -> tuple[str, ...]:
        if (self.options.cpsat_params or self.options.cpsat_log) and not self.portfolio.used_cpsat:
            return ("CP-SAT did not run, so its parameters and its log were not used.",)
        return ()

    def _reason_without_proof(self) -> str:
        options = self.options
        if self.on_time.infeasible:
            return "No schedule meets both the due dates and the added constraints."
        if self.least_lateness:
            return "No schedule meets all the due dates."
        if options.mode in PAPER_MODES:
            return (
                f"{options.mode.upper()} reached time 0 with parts left to make. A schedule may exist: try mode auto."
            )
        if options.mode not in SEARCH_MODES:
            return f"{options.mode} found no schedule that is on time. One may exist: try mode auto."
        return "The search ended before it found a schedule that is on time, or a proof that there is none."
