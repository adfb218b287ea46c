"""Which solvers each mode runs."""

from cpsat_batch.solving.options import Options
from cpsat_batch.ticks import Ticks
from heuristics.budget import Budget
from heuristics.incumbent import Incumbent
from heuristics.problem import Plan, Problem
from heuristics.timing import tighten


def search(incumbent: Incumbent, budget: Budget, options: Options) -> None:
    incumbent.offer(tighten(incumbent.problem, incumbent.plan or ()))
    if options.mode == "cpsat":
        from cpsat_batch.cpsat.search import improve

        improve(incumbent, budget, options.cp_settings)
    elif not incumbent.settled:
        from heuristics.search.beam_search import BeamSearch

        BeamSearch(incumbent, budget, options.cores, options.seed).run(budget)


def search_customized(incumbent: Incumbent, budget: Budget, options: Options, ticks: Ticks, hints: list[Plan]) -> None:
    from cpsat_batch.cpsat.customized import improve_customized

    assert options.customize
    improve_customized(incumbent, budget, options.cp_settings, ticks, options.anchoring, options.customize, hints)


def find_schedule(incumbent: Incumbent, budget: Budget, options: Options) -> None:
    from cpsat_batch.cpsat import feasibility

    feasibility.find_schedule(incumbent, budget, options.cp_settings)


def small_conflict(problem: Problem, budget: Budget, options: Options) -> tuple[int, ...]:
    from cpsat_batch.cpsat import feasibility

    return feasibility.small_conflict(problem, budget, options.cp_settings)


def least_lateness(problem: Problem, plan: Plan, least: int, budget: Budget, options: Options) -> tuple[Plan, int]:
    from cpsat_batch.cpsat import feasibility

    return feasibility.least_lateness(problem, plan, least, budget, options.cp_settings)
