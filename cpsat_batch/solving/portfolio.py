"""Which solvers each mode runs, and for how long. Each library is imported when its solver's turn comes."""

import random
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from importlib import import_module

from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.model.scope import is_small
from cpsat_batch.solving.options import Options
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.problem import Load, Plan, Problem
from heuristics.start.construction import try_thrifts
from heuristics.start.sequencing import completions
from heuristics.timing import tighten

_SHARE_FOR_CONSTRUCTIONS = 0.15
_SHARE_FOR_PRICES = 0.12
_SHARE_BEFORE_CUSTOMIZING = 0.2
_SECONDS_TO_IMPORT_CPSAT = 0.6
_FIRST_REPAIR_SECONDS_PER_BATCH = 0.01
_LONG_TURN = 0.25
"""For a solver that takes a while to get going, as a share of the budget."""
_FIRST_TURN_SECONDS_PER_BATCH = 0.02
_GROWTH_OF_TURNS = 5
_SHORTEST_PROOF_SECONDS = 3
_SHARE_FOR_A_FIRST_REPAIR = 0.3


class Portfolio:
    def __init__(self, options: Options) -> None:
        self.options = options
        self.used_cpsat = False
        self.notes: list[str] = []
        self._seeds = random.Random(options.seed)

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
        elif mode == "local":
            self._shared(incumbent, budget)
        elif mode == "beam" and _worth_starting(incumbent, budget):
            self._beam(incumbent, budget)(budget)
        elif _worth_starting(incumbent, budget):
            self._auto(incumbent, budget)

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
            elif not ticks.problem.is_plain:
                self._shared(plain, share)
            elif _worth_starting(plain, share):
                self._beam(plain, share)(share)
            incumbent.raise_bound(plain.bound)
            hints = list(dict.fromkeys([*hints, plain.plan or ()]))
        improve_customized(incumbent, budget, self.settings(), ticks, options.anchoring, options.customize, hints)

    def find_schedule(self, incumbent: Incumbent, budget: Budget, drafts: Sequence[list[Load]] = ()) -> None:
        """The local search goes first, unless the mode is cpsat: it mostly ends before OR-Tools would have loaded."""
        problem = incumbent.problem
        if self.options.mode != "cpsat" and budget.left:
            drafts = drafts or completions(problem, problem.fixed)
            turn = _FIRST_REPAIR_SECONDS_PER_BATCH * max(map(len, drafts), default=0)
            share = budget.share(min(turn, budget.left * _SHARE_FOR_A_FIRST_REPAIR))
            if (plan := self._repaired(problem, drafts, share)) is not None:
                incumbent.offer(plan)
                return
        budget.spend()
        from cpsat_batch.cpsat.feasibility import questions

        questions.find_schedule(incumbent, budget, self.settings())

    def repair(self, problem: Problem, loads: Sequence[Load], budget: Budget) -> Plan | None:
        """A valid schedule like these batches, which include the fixed ones and may lack parts or break rules."""
        return self._repaired(problem, completions(problem, loads), budget)

    def small_conflict(self, problem: Problem, budget: Budget) -> tuple[int, ...]:
        from cpsat_batch.cpsat.feasibility import questions

        return questions.small_conflict(problem, budget, self.settings())

    def _auto(self, incumbent: Incumbent, budget: Budget) -> None:
        """The beam has the books that it can prove. A small book that it can't goes to CP-SAT, in turns."""
        problem = incumbent.problem
        if problem.full_loads_suffice and self._beam(incumbent, budget)(budget):
            return
        if not is_small(problem):
            self._shared(incumbent, budget, with_beam=problem.is_plain and not problem.full_loads_suffice)
            return
        turn = _FIRST_TURN_SECONDS_PER_BATCH * len(incumbent.plan or ())
        while _worth_starting(incumbent, budget):
            if not _can_import_cpsat(budget, budget.left - turn):
                turn = budget.left
            self._shared(incumbent, budget.share(turn), with_beam=problem.is_plain)
            turn *= _GROWTH_OF_TURNS
            if not self._prove(incumbent, budget.share(max(_SHORTEST_PROOF_SECONDS, 2 * turn))):
                turn = budget.left

    def _shared(self, incumbent: Incumbent, budget: Budget, *, with_beam: bool = False) -> None:
        """The local search, and whatever else may gain more than it."""
        if not _worth_starting(incumbent, budget):
            return
        from heuristics.bounds.paths.path_bound import PathBound
        from heuristics.local.search import LocalSearch
        from heuristics.sharing import Rival, rounds, share_time

        rivals, cores = [Rival(PathBound(incumbent).run)], self.options.cores
        if with_beam:
            rivals.append(Rival(self._beam(incumbent, budget), takes_all_cores=True, turn=_LONG_TURN))
        if self.options.mode == "auto" and _can_import_cpsat(budget, budget.left * _LONG_TURN):
            if _cpsat_can_rival():
                rivals.append(Rival(partial(self._cpsat, incumbent), takes_all_cores=True, turn=_LONG_TURN))
            elif _refilling_pays(incumbent.problem):
                rivals += [Rival(_import_cpsat), Rival(self._refilling(incumbent), takes_all_cores=True, polishes=True)]
        self._note_if_slow()
        for part in rounds(budget):
            share_time(LocalSearch(incumbent, part, cores, self._seeds.getrandbits(30)), rivals, part, cores)

    def _beam(self, incumbent: Incumbent, budget: Budget, *, prices_only: bool = False) -> Callable[[Budget], bool]:
        """Its turns. Each says whether another could do more."""
        from heuristics.beam.beam_search import BeamSearch

        beam = BeamSearch(incumbent, budget, self.options.cores, self.options.seed, prices_only=prices_only)

        def run(turn: Budget) -> bool:
            try:
                return beam.run(turn)
            finally:
                self.notes += [f"In the beam search, {beam.note}."] * bool(beam.note)

        return run

    def _refilling(self, incumbent: Incumbent) -> Callable[[Budget], bool]:
        @cache
        def search() -> Callable[[Budget], bool]:
            from cpsat_batch.cpsat.search.refilling import Refilling

            return Refilling(incumbent, self.settings()).run

        return lambda turn: search()(turn)

    def _bound(self, incumbent: Incumbent, budget: Budget) -> None:
        if not incumbent.problem.full_loads_suffice and _worth_starting(incumbent, budget):
            from heuristics.bounds.paths.path_bound import PathBound

            PathBound(incumbent).run(budget)
        if incumbent.problem.is_plain and _worth_starting(incumbent, budget):
            self._beam(incumbent, budget, prices_only=True)(budget)

    def _prove(self, incumbent: Incumbent, budget: Budget) -> bool:
        """Solve the whole book in one model. Says whether more time could help."""
        if _worth_starting(incumbent, budget):
            from cpsat_batch.cpsat.model.variables import TooLarge
            from cpsat_batch.cpsat.search.whole_search import WholeSearch

            turn = budget.left
            with suppress(OutOfBudget, TooLarge):
                WholeSearch(incumbent, self.settings()).run(budget)
            return budget.left < turn / 2
        return False

    def _cpsat(self, incumbent: Incumbent, budget: Budget) -> bool:
        if _worth_starting(incumbent, budget):
            from cpsat_batch.cpsat.search.improve import improve

            improve(incumbent, budget, self.settings())
        return not incumbent.settled

    def _repaired(self, problem: Problem, drafts: Sequence[list[Load]], budget: Budget) -> Plan | None:
        from heuristics.local.repair import Repair

        if not problem.demand:
            return ()
        self._note_if_slow()
        return Repair(problem, drafts, self.options.seed).run(budget) if drafts else None

    def _note_if_slow(self) -> None:
        from heuristics.local.chain import SLOW_BECAUSE

        if SLOW_BECAUSE:
            self.notes.append(f"The local search runs about 100 times slower than it could, as {SLOW_BECAUSE}.")

    def settings(self) -> CpSettings:
        self.used_cpsat = True
        return self.options.cp_settings


def _worth_starting(incumbent: Incumbent, budget: Budget) -> bool:
    """Loading a solver can't be interrupted, so none is loaded once the time is up."""
    return not incumbent.settled and budget.left > 0


def _cpsat_can_rival() -> bool:
    """Its neighbourhoods gain less than the local search does in the same time, unless that runs uncompiled."""
    from heuristics.local.chain import SLOW_BECAUSE

    return bool(SLOW_BECAUSE)


def _refilling_pays(problem: Problem) -> bool:
    """Lots that can't be split are dealt as well by the local search."""
    return not problem.is_plain and any(order.quantity > 1 and not order.whole for order in problem.orders)


def _import_cpsat(_: Budget) -> bool:
    """As a turn of its own, so that the other cores search meanwhile."""
    import_module("cpsat_batch.cpsat.engine.runner")
    return False


def _can_import_cpsat(budget: Budget, seconds: float) -> bool:
    """Whether CP-SAT would have most of these seconds."""
    return budget.counts_work or "ortools.sat.python.cp_model" in sys.modules or seconds > 2 * _SECONDS_TO_IMPORT_CPSAT
