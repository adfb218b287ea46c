"""Which solvers each mode runs, and for how long. Each library is imported when its solver's turn comes."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.solving.options import Options
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.problem import Load, Plan, Problem
from heuristics.start.construction import try_thrifts
from heuristics.threads import side_by_side
from heuristics.timing import tighten

_SHARE_FOR_CONSTRUCTIONS = 0.15
_SHARE_FOR_PRICES = 0.12
_SHARE_FOR_FIRST_BEAM = 0.55
_SHARE_FOR_CPSAT_TRIAL = 0.4
_SHARE_BEFORE_CUSTOMIZING = 0.2
_SECONDS_TO_IMPORT_CPSAT = 0.6
_MOST_PARTS_OF_A_TINY_BOOK = 16
_SHARE_FOR_A_FIRST_REPAIR = 0.3


class Portfolio:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.used_cpsat = False
        self.notes: list[str] = []

    def search(self, incumbent: Incumbent, budget: Budget) -> None:
        """Improve the incumbent's schedule and bound."""
        if not _worth_starting(incumbent, budget):
            return
        problem, mode = incumbent.problem, self.options.mode
        if mode != "cpsat":
            try_thrifts(incumbent, budget.share(budget.left * _SHARE_FOR_CONSTRUCTIONS))
        if problem.is_plain:
            incumbent.offer(tighten(problem, incumbent.plan or ()))
        if mode == "cpsat":
            self._bound(incumbent, budget.share(budget.left * _SHARE_FOR_PRICES))
            self._cpsat(incumbent, budget)
        elif mode == "auto" and not problem.is_plain and sum(problem.parts.values()) <= _MOST_PARTS_OF_A_TINY_BOOK:
            self._local(incumbent, budget.share(min(0.1, budget.left / 4)))
            self._cpsat(incumbent, budget)
        elif mode == "local" or not problem.is_plain:
            self._local(incumbent, budget)
        elif _worth_starting(incumbent, budget):
            self._beam_first(incumbent, budget)

    def search_customized(self, incumbent: Incumbent, budget: Budget, ticks: Ticks, hints: list[Plan]) -> None:
        """The book without the caller's constraints gives a bound and a further hint."""
        from cpsat_batch.cpsat.embedding.customized import improve_customized

        options = self.options
        assert options.customize
        if hints and ticks.problem.demand:
            plain = Incumbent(ticks.problem, min(hints, key=ticks.problem.cost))
            share = budget.share(budget.left * _SHARE_BEFORE_CUSTOMIZING)
            if options.mode == "cpsat":
                self._bound(plain, share)
            elif ticks.problem.is_plain:
                self._beam(plain, share, prices_only=False)
            else:
                self._local(plain, share)
            incumbent.raise_bound(plain.bound)
            hints = list(dict.fromkeys([*hints, plain.plan or ()]))
        improve_customized(incumbent, budget, self.settings(), ticks, options.anchoring, options.customize, hints)

    def find_schedule(self, incumbent: Incumbent, budget: Budget) -> None:
        problem = incumbent.problem
        if self.options.mode != "cpsat":
            turn = min(budget.left * _SHARE_FOR_A_FIRST_REPAIR, 0.002 * sum(problem.parts.values()))
            if (plan := self.repair(problem, problem.fixed, budget.share(turn))) is not None:
                incumbent.offer(plan)
                return
        budget.spend()
        from cpsat_batch.cpsat.feasibility import questions

        questions.find_schedule(incumbent, budget, self.settings())

    def repair(self, problem: Problem, loads: Sequence[Load], budget: Budget) -> Plan | None:
        """A valid schedule like these batches, which include the fixed ones and may lack parts or break rules."""
        from heuristics.local.repair import Repair
        from heuristics.start.sequencing import completions

        if not problem.demand:
            return ()
        starts = completions(problem, loads)
        return Repair(problem, starts, self.options.seed).run(budget) if starts else None

    def small_conflict(self, problem: Problem, budget: Budget) -> tuple[int, ...]:
        from cpsat_batch.cpsat.feasibility import questions

        return questions.small_conflict(problem, budget, self.settings())

    def least_lateness(self, problem: Problem, plan: Plan, least: int, budget: Budget) -> tuple[Plan, int]:
        budget.spend()
        from cpsat_batch.cpsat.feasibility import questions

        return questions.least_lateness(problem, plan, least, budget, self.settings())

    def _beam_first(self, incumbent: Incumbent, budget: Budget) -> None:
        """In mode auto, CP-SAT gets the time that the beam can't use, and a turn where the beam may miss the best."""
        from heuristics.beam.beam_search import BeamSearch

        beam = BeamSearch(incumbent, budget, self.options.cores, self.options.seed)
        if self.options.mode == "beam":
            beam.run(budget)
            return
        first_turn = budget.left * _SHARE_FOR_FIRST_BEAM
        if incumbent.problem.full_loads_suffice or not _can_import_cpsat(budget, budget.left - first_turn):
            first_turn = budget.left
        beam_has_more = beam.run(budget.share(first_turn))
        if beam_has_more and budget.left and _can_import_cpsat(budget, budget.left):
            before = incumbent.cost
            with suppress(OutOfBudget):
                self._cpsat(incumbent, budget.share(budget.left * _SHARE_FOR_CPSAT_TRIAL))
            beam_has_more = incumbent.cost == before and beam.run(budget)
        if not beam_has_more and _can_import_cpsat(budget, 2 * budget.left):
            self._cpsat(incumbent, budget)

    def _beam(self, incumbent: Incumbent, budget: Budget, *, prices_only: bool) -> None:
        if _worth_starting(incumbent, budget):
            from heuristics.beam.beam_search import BeamSearch

            BeamSearch(incumbent, budget, self.options.cores, self.options.seed, prices_only=prices_only).run(budget)

    def _bound(self, incumbent: Incumbent, budget: Budget) -> None:
        if not incumbent.problem.full_loads_suffice and _worth_starting(incumbent, budget):
            from heuristics.bounds.paths.path_bound import PathBound

            PathBound(incumbent).run(budget)
        if incumbent.problem.is_plain:
            self._beam(incumbent, budget, prices_only=True)

    def _local(self, incumbent: Incumbent, budget: Budget) -> None:
        from heuristics.bounds.paths.path_bound import PathBound
        from heuristics.local.search import anneal

        def bound_first(share: Budget) -> None:
            anneal(incumbent, share.share(share.left * 0.1), self.options.seed + 1)
            PathBound(incumbent).run(share.share(share.left * (0.25 if self.options.cores == 1 else 0.7)))
            anneal(incumbent, share, self.options.seed + 2)

        others = [partial(anneal, incumbent, seed=self.options.seed + 2 + n) for n in range(1, self.options.cores)]
        side_by_side([bound_first, *others], budget)

    def _cpsat(self, incumbent: Incumbent, budget: Budget) -> None:
        if _worth_starting(incumbent, budget):
            from cpsat_batch.cpsat.search.improve import improve

            improve(incumbent, budget, self.settings())

    def settings(self) -> CpSettings:
        self.used_cpsat = True
        return self.options.cp_settings


def _worth_starting(incumbent: Incumbent, budget: Budget) -> bool:
    """Loading a solver can't be interrupted, so none is loaded once the time is up."""
    return not incumbent.settled and budget.left > 0


def _can_import_cpsat(budget: Budget, seconds: float) -> bool:
    """Whether CP-SAT would have most of these seconds."""
    return (
        budget.counts_work
        or "cpsat_batch.cpsat.search.improve" in sys.modules
        or seconds > 2 * _SECONDS_TO_IMPORT_CPSAT
    )
