"""Which solvers each mode runs, and for how long. Each library is imported when its solver's turn comes."""

import sys
from contextlib import suppress

from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.solving.options import Options
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.problem import Plan, Problem
from heuristics.start.construction import try_thrifts
from heuristics.timing import tighten

_SHARE_FOR_CONSTRUCTIONS = 0.15
_SHARE_FOR_PRICES = 0.12
_SHARE_FOR_FIRST_BEAM = 0.55
_SHARE_FOR_CPSAT_TRIAL = 0.4
_SHARE_BEFORE_CUSTOMIZING = 0.2
_SECONDS_TO_IMPORT_CPSAT = 0.6


class Portfolio:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.used_cpsat = False

    def search(self, incumbent: Incumbent, budget: Budget) -> None:
        """Improve the incumbent's schedule and bound."""
        if not _worth_starting(incumbent, budget):
            return
        if self.options.mode != "cpsat":
            try_thrifts(incumbent, budget.share(budget.left * _SHARE_FOR_CONSTRUCTIONS))
        incumbent.offer(tighten(incumbent.problem, incumbent.plan or ()))
        if self.options.mode == "cpsat":
            self._beam(incumbent, budget.share(budget.left * _SHARE_FOR_PRICES), prices_only=True)
            self._cpsat(incumbent, budget)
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
            self._beam(plain, share, prices_only=options.mode == "cpsat")
            incumbent.raise_bound(plain.bound)
            hints = list(dict.fromkeys([*hints, plain.plan or ()]))
        improve_customized(incumbent, budget, self._settings(), ticks, options.anchoring, options.customize, hints)

    def find_schedule(self, incumbent: Incumbent, budget: Budget) -> None:
        budget.spend()
        from cpsat_batch.cpsat.feasibility import questions

        questions.find_schedule(incumbent, budget, self._settings())

    def small_conflict(self, problem: Problem, budget: Budget) -> tuple[int, ...]:
        from cpsat_batch.cpsat.feasibility import questions

        return questions.small_conflict(problem, budget, self._settings())

    def least_lateness(self, problem: Problem, plan: Plan, least: int, budget: Budget) -> tuple[Plan, int]:
        budget.spend()
        from cpsat_batch.cpsat.feasibility import questions

        return questions.least_lateness(problem, plan, least, budget, self._settings())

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

    def _cpsat(self, incumbent: Incumbent, budget: Budget) -> None:
        if _worth_starting(incumbent, budget):
            from cpsat_batch.cpsat.search.improve import improve

            improve(incumbent, budget, self._settings())

    def _settings(self) -> CpSettings:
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
