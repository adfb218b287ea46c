"""Which solvers each mode runs, and for how long."""

import random
from collections.abc import Sequence
from functools import partial

from cpsat_batch.cpsat.model.scope import is_small
from cpsat_batch.solving.options import Options
from cpsat_batch.solving.solvers import Solvers, can_import_cpsat, import_cpsat, why_local_is_slow
from cpsat_batch.ticks.conversion import Ticks
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.problem import Load, Plan, Problem
from heuristics.sharing import Rival, rounds, share_time
from heuristics.start.construction import try_thrifts
from heuristics.start.sequencing import completions
from heuristics.timing import tighten

_SHARE_FOR_CONSTRUCTIONS = 0.15
_SHARE_FOR_PRICES = 0.12
_SHARE_BEFORE_CUSTOMIZING = 0.2
_SHARE_FOR_A_FIRST_REPAIR = 0.3
_FIRST_REPAIR_SECONDS_PER_BATCH = 0.01
_LONG_TURN = 0.25
"""For a solver that takes a while to get going, as a share of the budget."""
_FIRST_TURN_SECONDS_PER_BATCH = 0.02
_GROWTH_OF_TURNS = 5
_SHORTEST_PROOF_SECONDS = 3


class Portfolio:
    def __init__(self, options: Options) -> None:
        self.options, self.solvers = options, Solvers(options)
        self._seeds = random.Random(options.seed)

    def search(self, incumbent: Incumbent, budget: Budget) -> None:
        """Improve the incumbent's schedule and bound."""
        if not _worth_starting(incumbent, budget):
            return
        problem, mode = incumbent.problem, self.options.mode
        if mode == "beam" and not problem.is_plain:  # a plain book, restated with a fee for each late order
            mode = "auto"
        if mode != "cpsat":
            try_thrifts(incumbent, budget.share(budget.left * _SHARE_FOR_CONSTRUCTIONS))
        if problem.is_plain:
            incumbent.offer(tighten(problem, incumbent.plan or ()))
        if _worth_starting(incumbent, budget):
            modes = {"auto": self._auto, "local": self._shared, "beam": self._beam, "cpsat": self._cpsat}
            modes[mode](incumbent, budget)

    def search_customized(self, incumbent: Incumbent, budget: Budget, ticks: Ticks, hints: list[Plan]) -> None:
        """The book without the caller's constraints gives a bound and a further hint."""
        from cpsat_batch.cpsat.embedding.customized import improve_customized

        options, problem = self.options, ticks.problem
        assert options.customize
        if hints and problem.demand:
            free = Incumbent(problem, min(hints, key=problem.cost))
            if _worth_starting(free, budget):
                search = self._bound if options.mode == "cpsat" else self._beam if problem.is_plain else self._shared
                search(free, budget.share(budget.left * _SHARE_BEFORE_CUSTOMIZING))
            incumbent.raise_bound(free.bound)
            hints = list(dict.fromkeys([*hints, free.plan or ()]))
        settings = self.solvers.cp_settings()
        improve_customized(incumbent, budget, settings, ticks, options.anchoring, options.customize, hints)

    def find_schedule(self, incumbent: Incumbent, budget: Budget, drafts: Sequence[list[Load]] = ()) -> None:
        """The local search goes first, unless the mode is cpsat: it mostly ends before OR-Tools would have loaded."""
        problem = incumbent.problem
        if self.options.mode != "cpsat" and budget.left:
            drafts = drafts or completions(problem, problem.fixed, budget)
            turn = _FIRST_REPAIR_SECONDS_PER_BATCH * max(map(len, drafts), default=0)
            share = budget.share(min(turn, budget.left * _SHARE_FOR_A_FIRST_REPAIR))
            if (plan := self.solvers.repair(problem, drafts, share)) is not None:
                incumbent.offer(plan)
                return
        budget.spend()
        from cpsat_batch.cpsat.feasibility import questions

        questions.find_schedule(incumbent, budget, self.solvers.cp_settings())

    def repair(self, problem: Problem, loads: Sequence[Load], budget: Budget) -> Plan | None:
        """A valid schedule like these batches, which include the fixed ones and may lack parts or break rules."""
        return self.solvers.repair(problem, completions(problem, loads, budget), budget)

    def small_conflict(self, problem: Problem, budget: Budget) -> tuple[int, ...]:
        from cpsat_batch.cpsat.feasibility import questions

        return questions.small_conflict(problem, budget, self.solvers.cp_settings())

    def _auto(self, incumbent: Incumbent, budget: Budget) -> None:
        """The beam has the books that it can prove. A small book that it can't goes to CP-SAT, in turns."""
        problem = incumbent.problem
        if problem.full_loads_suffice and self._beam(incumbent, budget):
            return
        with_beam = problem.is_plain and not problem.full_loads_suffice
        turn, may_prove = _FIRST_TURN_SECONDS_PER_BATCH * len(incumbent.plan or ()), is_small(problem)
        while may_prove and turn < budget.left and can_import_cpsat(budget, budget.left - turn):
            self._shared(incumbent, budget.share(turn), with_beam=with_beam)
            turn *= _GROWTH_OF_TURNS
            proof = budget.share(max(_SHORTEST_PROOF_SECONDS, 2 * turn))
            may_prove = _worth_starting(incumbent, proof) and self.solvers.whole_model(incumbent, proof)
        self._shared(incumbent, budget, with_beam=with_beam)

    def _shared(self, incumbent: Incumbent, budget: Budget, *, with_beam: bool = False) -> None:
        """The local search, and whatever else may gain more than it. A cooling seldom catches up with the beam."""
        if not _worth_starting(incumbent, budget):
            return
        solvers, rivals = self.solvers, [Rival(self.solvers.paths(incumbent))]
        if with_beam:
            rivals.append(Rival(solvers.beam(incumbent, budget), takes_all_cores=True, turn=_LONG_TURN))
        if self.options.mode == "auto" and can_import_cpsat(budget, budget.left * _LONG_TURN):
            if _replacing_pays():
                rivals.append(Rival(partial(solvers.cpsat, incumbent), takes_all_cores=True, turn=_LONG_TURN))
            elif _refilling_pays(incumbent.problem):
                refilling = Rival(solvers.refilling(incumbent), takes_all_cores=True, polishes=True)
                rivals += [Rival(import_cpsat), refilling]
        for part in [budget] if with_beam else rounds(budget):
            local = solvers.local(incumbent, part, self._seeds.getrandbits(30), cools=not with_beam)
            share_time(local, rivals, part, self.options.cores)

    def _beam(self, incumbent: Incumbent, budget: Budget) -> bool:
        return self.solvers.beam(incumbent, budget)(budget)

    def _cpsat(self, incumbent: Incumbent, budget: Budget) -> None:
        self._bound(incumbent, budget.share(budget.left * _SHARE_FOR_PRICES))
        if _worth_starting(incumbent, budget):
            self.solvers.cpsat(incumbent, budget)

    def _bound(self, incumbent: Incumbent, budget: Budget) -> None:
        if not incumbent.problem.full_loads_suffice:
            self.solvers.paths(incumbent)(budget)
        if incumbent.problem.is_plain and _worth_starting(incumbent, budget):
            self.solvers.beam(incumbent, budget, prices_only=True)(budget)


def _worth_starting(incumbent: Incumbent, budget: Budget) -> bool:
    """Loading a solver can't be interrupted, so none is loaded once the time is up."""
    return not incumbent.settled and budget.left > 0


def _replacing_pays() -> bool:
    """CP-SAT's neighbourhoods gain less than the local search does in the same time, unless that runs uncompiled."""
    return why_local_is_slow() is not None


def _refilling_pays(problem: Problem) -> bool:
    """Lots that can't be split are dealt as well by the local search."""
    return not problem.is_plain and any(order.quantity > 1 and not order.whole for order in problem.orders)
