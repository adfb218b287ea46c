"""Each solver as a turn that can be handed out. Its library is imported only when it is asked for."""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.solving.options import Options
from heuristics.budget import Budget, OutOfBudget
from heuristics.incumbent import Incumbent
from heuristics.problem import Load, Plan, Problem

if TYPE_CHECKING:
    from heuristics.local.search import LocalSearch

Turn = Callable[[Budget], bool]
"""Goes on from the last one, and says whether another could do more."""

_SECONDS_TO_IMPORT_CPSAT = 0.6


class Solvers:
    def __init__(self, options: Options) -> None:
        self._options = options
        self.used_cpsat = False
        self.notes: list[str] = []

    def cp_settings(self) -> CpSettings:
        self.used_cpsat = True
        return self._options.cp_settings

    def beam(self, incumbent: Incumbent, budget: Budget, *, prices_only: bool = False) -> Turn:
        from heuristics.beam.beam_search import BeamSearch

        beam = BeamSearch(incumbent, budget, self._options.cores, self._options.seed, prices_only=prices_only)

        def turn(share: Budget) -> bool:
            try:
                return beam.run(share)
            finally:
                self.notes += [f"In the beam search, {beam.note}."] * bool(beam.note)

        return turn

    def paths(self, incumbent: Incumbent) -> Turn:
        from heuristics.bounds.paths.lagrangian_bound import LagrangianBound

        return LagrangianBound(incumbent).run

    def local(self, incumbent: Incumbent, budget: Budget, seed: int, *, cools: bool) -> "LocalSearch":
        from heuristics.local.search import LocalSearch

        self._note_if_slow()
        return LocalSearch(incumbent, budget, self._options.cores, seed, cools=cools)

    def repair(self, problem: Problem, drafts: Sequence[list[Load]], budget: Budget) -> Plan | None:
        """A valid schedule like one of the drafts, which hold all the parts and may break rules."""
        from heuristics.local.repair import Repair

        if not problem.demand:
            return ()
        self._note_if_slow()
        return Repair(problem, drafts, self._options.seed).run(budget) if drafts else None

    def refilling(self, incumbent: Incumbent) -> Turn:
        begun: list[Turn] = []

        def turn(share: Budget) -> bool:
            from cpsat_batch.cpsat.search.refilling import Refilling

            begun[:] = begun or [Refilling(incumbent, self.cp_settings()).run]
            return begun[0](share)

        return turn

    def whole_model(self, incumbent: Incumbent, budget: Budget) -> bool:
        from cpsat_batch.cpsat.model.variables import TooLarge
        from cpsat_batch.cpsat.search.whole_search import WholeSearch

        length = budget.left
        with suppress(OutOfBudget, TooLarge):
            WholeSearch(incumbent, self.cp_settings()).run(budget)
        return budget.left < length / 2

    def cpsat(self, incumbent: Incumbent, budget: Budget) -> bool:
        from cpsat_batch.cpsat.search.improve import improve

        improve(incumbent, budget, self.cp_settings())
        return not incumbent.settled

    def _note_if_slow(self) -> None:
        if reason := why_local_is_slow():
            self.notes.append(f"The local search runs about 100 times slower than it could, as {reason}.")


def why_local_is_slow() -> str | None:
    from heuristics.local.chain import SLOW_BECAUSE

    return SLOW_BECAUSE


def import_cpsat(_: Budget) -> bool:
    """As a turn of its own, so that the other cores search meanwhile."""
    import_module("cpsat_batch.cpsat.engine.runner")
    return False


def can_import_cpsat(budget: Budget, seconds: float) -> bool:
    """Whether CP-SAT would have most of these seconds."""
    return budget.counts_work or "ortools.sat.python.cp_model" in sys.modules or seconds > 2 * _SECONDS_TO_IMPORT_CPSAT
