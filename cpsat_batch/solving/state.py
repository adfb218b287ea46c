"""What the steps of one solve share."""

from cpsat_batch.checking.checker import Verdict, check
from cpsat_batch.data.instance import Instance
from cpsat_batch.data.schedule import Schedule
from cpsat_batch.solving.explanations import Explanation
from cpsat_batch.solving.options import Options
from cpsat_batch.solving.portfolio import Portfolio
from cpsat_batch.solving.progress import Recorder
from cpsat_batch.solving.tidying import is_worth_tidying, seconds_to_tidy
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.lateness import LeastLate
from heuristics.problem import Load, Plan

_FINISHING_SECONDS_PER_BATCH = 18e-6
_FINISHING_SECONDS_PER_ORDER = 6e-6


class SolveState:
    def __init__(
        self, instance: Instance, options: Options, budget: Budget, recorder: Recorder, old_plan: Schedule | None
    ) -> None:
        self.instance, self.options, self.budget, self.recorder = instance, options, budget, recorder
        self.old_plan = old_plan
        self.ticks = Ticks(instance, options.anchoring)
        self.problem = self.ticks.problem
        self.portfolio = Portfolio(options, self.ticks)
        self.incumbent = Incumbent(self.problem)
        """Holds only schedules that keep the hard dates."""
        self.starts: list[Plan] = []
        """What came before any search. These may be late, or break the caller's constraints."""
        self.drafts: list[list[Load]] = []
        """The constructions' sequences, for a repair if none is valid."""
        self.a2: Plan | None = None
        self.initial: Verdict | None = None
        self.late: LeastLate | None = None
        """Under `allow_late`, while no schedule is on time."""
        self.explanation: Explanation | None = None
        self.notes: list[str] = []
        recorder.follow(self.incumbent, self.ticks, self._checked_schedule)

    @property
    def is_hopeless(self) -> bool:
        """Whether it is proven that there is no schedule, even with late orders."""
        return self.explanation is not None and self.explanation.hopeless

    @property
    def tidies(self) -> bool:
        return self.options.may_rearrange and is_worth_tidying(self.problem)

    def rule_out(self, explanation: Explanation) -> None:
        """Record the proof that no schedule keeps the hard dates."""
        self.explanation = explanation
        self.incumbent.declare_infeasible()

    def search_budget(self) -> Budget:
        """What is left, less the time that checking the schedule will take."""
        batches = max(map(len, [*self.starts, self.incumbent.plan or ()]))
        reserve = batches * _FINISHING_SECONDS_PER_BATCH + len(self.problem.orders) * _FINISHING_SECONDS_PER_ORDER
        if self.tidies:
            reserve += seconds_to_tidy(self.incumbent.plan or (), self.options.limit)
        return self.budget.share(self.budget.left - (0 if self.budget.counts_work else reserve))

    def verdict(self, schedule: Schedule, *, may_be_late: bool = False) -> Verdict:
        """Of a schedule that the solvers made."""
        verdict = check(self.instance, schedule, anchoring=self.options.anchoring)
        for violation in verdict.violations:
            if not (may_be_late and violation.rule == "due"):
                raise RuntimeError(f"a bug in cpsat-batch made a schedule that breaks a rule: {violation.message}")
        return verdict

    def _checked_schedule(self, plan: Plan) -> Schedule:
        schedule = self.ticks.schedule(plan)
        self.verdict(schedule)
        return schedule
