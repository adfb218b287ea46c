"""Which solvers each mode runs, and for how long. A solver's library is imported only when the solver is needed."""

import random
import sys
from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib import import_module
from typing import TYPE_CHECKING

from cpsat_batch.cpsat.engine.settings import CpSettings
from cpsat_batch.cpsat.model.scope import has_lots_to_split, is_small
from cpsat_batch.data.exact import readable
from cpsat_batch.solving.coverage import beyond_the_paper
from cpsat_batch.solving.options import Options
from cpsat_batch.ticks.conversion import Ticks
from heuristics import rules
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.problem import Load, Plan, Problem
from heuristics.sharing import Rival, rounds, share_time
from heuristics.start.construction import try_fill_first
from heuristics.start.sequencing import completions
from heuristics.threads import side_by_side
from heuristics.timing import tighten

if TYPE_CHECKING:
    from heuristics.local.search import LocalSearch

_SHARE_FOR_CONSTRUCTIONS = 0.15
_SHARE_FOR_BOUNDS = 0.12
_SHARE_FOR_A_LOCAL_START = 0.35
_LOCAL_START_SECONDS_PER_BATCH = 0.1
_SHARE_FOR_A_FIRST_REPAIR = 0.3
_FIRST_REPAIR_SECONDS_PER_BATCH = 0.01
_LONG_TURN = 0.25
"""For a solver that is slow to start, as a share of the budget."""
_FIRST_TURN_SECONDS_PER_BATCH = 0.02
_GROWTH_OF_TURNS = 5
_SHORTEST_PROOF_SECONDS = 3
_SECONDS_TO_IMPORT_CPSAT = 0.6


class Portfolio:
    def __init__(self, options: Options, ticks: Ticks) -> None:
        self._options, self._ticks, self._seeds = options, ticks, random.Random(options.seed)
        self.used_cpsat = False
        self.notes: list[str] = []

    def cp_settings(self) -> CpSettings:
        self.used_cpsat = True
        return self._options.cp_settings

    def search(self, incumbent: Incumbent, budget: Budget, mode: str | None = None) -> None:
        """Improve the incumbent's schedule and bound."""
        if incumbent.plan is None or not _worth_starting(incumbent, budget):
            return
        problem, mode = incumbent.problem, mode or self._options.mode
        if mode == "beam" and not rules.BEAM.covers(problem):  # it was restated with a fee for each late order
            mode = "auto"
        if mode != "cpsat" or beyond_the_paper(self._ticks):
            try_fill_first(incumbent, budget.share(budget.left * _SHARE_FOR_CONSTRUCTIONS))
        if problem.is_basic:
            incumbent.offer(tighten(problem, incumbent.plan))
        if not _worth_starting(incumbent, budget):
            return
        if mode == "beam":
            self._beam_turns(incumbent, budget)(budget)
        else:
            {"auto": self._auto, "local": self._shared, "cpsat": self._cpsat}[mode](incumbent, budget)

    def search_customized(self, incumbent: Incumbent, budget: Budget, hints: list[Plan]) -> None:
        """The problem without the caller's constraints gives a bound and a start."""
        from cpsat_batch.cpsat.embedding.customized import CustomSearch

        options, is_the_papers = self._options, not beyond_the_paper(self._ticks)
        assert options.customize

        def search_the_relaxation(relaxed: Incumbent, share: Budget) -> None:
            if relaxed.plan is None:
                self.find_schedule(relaxed, share)
            if is_the_papers:
                self.search(relaxed, share)
            else:
                seconds = 2 * _SHORTEST_PROOF_SECONDS + _LOCAL_START_SECONDS_PER_BATCH * len(relaxed.plan or ())
                self.search(relaxed, share.share(seconds), "auto")

        search = CustomSearch(incumbent, budget, self.cp_settings(), self._ticks, options.anchoring, options.customize)
        try:
            search.run(hints, search_the_relaxation)
        finally:
            if search.start and incumbent.cost is not None and not is_the_papers:
                before, after = map(self._cost, (incumbent.problem.cost(search.start), incumbent.cost))
                self.notes.append(
                    "CP-SAT started from a short run of the local search, which ignores the added constraints. "
                    f"That schedule costs {before}. With the constraints, CP-SAT reached {after}."
                )

    def find_schedule(self, incumbent: Incumbent, budget: Budget, drafts: Sequence[list[Load]] = ()) -> None:
        """The local search goes first, unless the mode is cpsat: it mostly ends before OR-Tools would have loaded."""
        problem = incumbent.problem
        may_prove = rules.FEASIBILITY.covers(problem)
        if (self._options.mode != "cpsat" or not may_prove) and budget.left:
            drafts = drafts or completions(problem, problem.fixed)
            turn = _FIRST_REPAIR_SECONDS_PER_BATCH * max(map(len, drafts), default=0)
            share = budget.share(min(turn, budget.left * _SHARE_FOR_A_FIRST_REPAIR)) if may_prove else budget
            if (plan := self._repair_drafts(problem, drafts, share)) is not None:
                incumbent.offer(plan)
                return
        budget.spend()
        if may_prove:
            from cpsat_batch.cpsat.feasibility import questions

            questions.find_schedule(incumbent, budget, self.cp_settings())

    def repair(self, problem: Problem, loads: Sequence[Load], budget: Budget) -> Plan | None:
        """A valid schedule like these batches, which include the fixed ones and may lack parts or break rules."""
        return self._repair_drafts(problem, completions(problem, loads), budget)

    def _auto(self, incumbent: Incumbent, budget: Budget) -> None:
        """The beam search gets the problems that it can prove. Other small problems go to CP-SAT, in turns."""
        problem = incumbent.problem
        if problem.full_loads_suffice and self._beam_turns(incumbent, budget)(budget):
            return
        with_beam = rules.BEAM.covers(problem) and not problem.full_loads_suffice
        turn = _FIRST_TURN_SECONDS_PER_BATCH * len(incumbent.plan or ())
        may_prove = rules.SLOT_MODEL.covers(problem) and is_small(problem)
        while may_prove and turn < budget.left and _can_import_cpsat(budget, budget.left - turn):
            self._shared(incumbent, budget.share(turn), with_beam=with_beam)
            turn *= _GROWTH_OF_TURNS
            proof = budget.share(max(_SHORTEST_PROOF_SECONDS, 2 * turn))
            if not _worth_starting(incumbent, proof):
                break
            from cpsat_batch.cpsat.search.whole_search import WholeSearch

            may_prove = WholeSearch(incumbent, self.cp_settings()).run(proof)
        self._shared(incumbent, budget, with_beam=with_beam)

    def _shared(self, incumbent: Incumbent, budget: Budget, *, with_beam: bool = False) -> None:
        """The local search shares the time with the other solvers. Beside the beam search, it only polishes."""
        if not _worth_starting(incumbent, budget):
            return
        problem, rivals = incumbent.problem, [Rival(_lagrangian_bound(incumbent))]
        if with_beam:
            rivals.append(Rival(self._beam_turns(incumbent, budget), takes_all_cores=True, turn=_LONG_TURN))
        may_refill = self._options.mode != "local" and rules.REFILLING.covers(problem) and has_lots_to_split(problem)
        if may_refill and _can_import_cpsat(budget, budget.left * _LONG_TURN):
            refilling = cache(partial(self._refilling_turns, incumbent))
            rivals += [Rival(_import_cpsat), Rival(lambda turn: refilling()(turn), takes_all_cores=True, polishes=True)]
        for part in [budget] if with_beam else rounds(budget):
            share_time(self._local(incumbent, part, cools=not with_beam), rivals, part, self._options.cores)

    def _cpsat(self, incumbent: Incumbent, budget: Budget) -> None:
        """On the paper's problem CP-SAT starts from A2, so that the two can be compared."""
        starts_locally = bool(beyond_the_paper(self._ticks))
        if starts_locally:
            pace = _FIRST_TURN_SECONDS_PER_BATCH if is_small(incumbent.problem) else _LOCAL_START_SECONDS_PER_BATCH
            share = budget.share(min(budget.left * _SHARE_FOR_A_LOCAL_START, pace * len(incumbent.plan or ())))
            side_by_side([self._local(incumbent, share, cools=True).run] * self._options.cores, share)
        self._bound(incumbent, budget.share(budget.left * _SHARE_FOR_BOUNDS))
        if not _worth_starting(incumbent, budget):
            self.notes += ["A short run of the local search came first, and CP-SAT did not run."] * starts_locally
            return
        from cpsat_batch.cpsat.search.improve import improve

        start = incumbent.cost or 0
        try:
            improve(incumbent, budget, self.cp_settings())
        finally:
            if starts_locally:
                self._note_the_start(incumbent, start)

    def _note_the_start(self, incumbent: Incumbent, start: int) -> None:
        note, ticks, end = "CP-SAT started from a short run of the local search.", self._ticks, incumbent.cost or 0
        if incumbent.problem is ticks.problem:  # a problem that was restated for allow_late has other costs
            saved = float(ticks.scale.cost(start - end)) / float(ticks.cost(start) or 1)
            gain = f"lowered the cost by {saved:.2%}, to {self._cost(end)}" if saved else "found no better schedule"
            note += f" That schedule costs {self._cost(start)}. CP-SAT {gain}."
        self.notes.append(note)

    def _cost(self, cost: int) -> str:
        return readable(self._ticks.cost(cost))

    def _bound(self, incumbent: Incumbent, budget: Budget) -> None:
        if not incumbent.problem.full_loads_suffice and _worth_starting(incumbent, budget):
            _lagrangian_bound(incumbent)(budget)
        if rules.BEAM.covers(incumbent.problem) and _worth_starting(incumbent, budget):
            self._beam_turns(incumbent, budget, prices_only=True)(budget)

    def _beam_turns(
        self, incumbent: Incumbent, budget: Budget, *, prices_only: bool = False
    ) -> Callable[[Budget], bool]:
        from heuristics.beam.beam_search import BeamSearch

        beam = BeamSearch(incumbent, budget, self._options.cores, self._options.seed, prices_only=prices_only)

        def turn(share: Budget) -> bool:
            try:
                return beam.run(share)
            finally:
                self.notes += [f"In the beam search, {beam.note}."] * bool(beam.note)

        return turn

    def _refilling_turns(self, incumbent: Incumbent) -> Callable[[Budget], bool]:
        from cpsat_batch.cpsat.search.refilling import Refilling

        return Refilling(incumbent, self.cp_settings()).run

    def _local(self, incumbent: Incumbent, budget: Budget, *, cools: bool) -> "LocalSearch":
        from heuristics.local.search import LocalSearch

        self._note_if_uncompiled()
        return LocalSearch(incumbent, budget, self._options.cores, self._seeds.getrandbits(30), cools=cools)

    def _repair_drafts(self, problem: Problem, drafts: Sequence[list[Load]], budget: Budget) -> Plan | None:
        """A valid schedule like one of the drafts, which hold all the parts and may break rules."""
        from heuristics.local.repair import Repair

        if not problem.demand:
            return ()
        self._note_if_uncompiled()
        return Repair(problem, drafts, self._options.seed).run(budget) if drafts else None

    def _note_if_uncompiled(self) -> None:
        from heuristics.local.chain import SLOW_BECAUSE

        if SLOW_BECAUSE:
            self.notes.append(f"The local search runs about 100 times slower than it could, as {SLOW_BECAUSE}.")


def _worth_starting(incumbent: Incumbent, budget: Budget) -> bool:
    """Loading a solver can't be interrupted, so none is loaded once the time is up."""
    return not incumbent.settled and budget.left > 0


def _lagrangian_bound(incumbent: Incumbent) -> Callable[[Budget], bool]:
    from heuristics.bounds.paths.lagrangian_bound import LagrangianBound

    return LagrangianBound(incumbent).run if rules.LAGRANGIAN_BOUND.covers(incumbent.problem) else lambda _: False


def _import_cpsat(_: Budget) -> bool:
    """As a turn of its own, so that the other cores search meanwhile."""
    import_module("cpsat_batch.cpsat.engine.runner")
    return False


def _can_import_cpsat(budget: Budget, seconds: float) -> bool:
    """Whether CP-SAT would have most of these seconds."""
    return budget.counts_work or "ortools.sat.python.cp_model" in sys.modules or seconds > 2 * _SECONDS_TO_IMPORT_CPSAT
