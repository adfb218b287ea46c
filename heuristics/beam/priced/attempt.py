"""One attempt on a small problem: better prices, then a pass of the beam. The unit of work of a core."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

from heuristics.beam.priced.backward import BackwardProblem, BatchArrays
from heuristics.beam.priced.beam import Beam
from heuristics.beam.priced.cost_to_go import CostToGo
from heuristics.beam.priced.counts import Counts
from heuristics.beam.priced.grid import PriceGrid, Prices, busy_times
from heuristics.beam.priced.item_paths import ItemPaths
from heuristics.beam.priced.volume import first_rates, improve_rates
from heuristics.bounds.arrays import ArraysTooLarge, Floats, Ints
from heuristics.bounds.fluid import fluid_bound
from heuristics.bounds.relaxation import with_fewer_due_dates
from heuristics.budget import Budget, OutOfBudget
from heuristics.problem import Plan, Problem
from heuristics.timing import retime, tighten

_MOST_TABLE_CELLS = 16_000_000
_MOST_BATCHES = 2_000
_DUE_DATES_PER_BATCH = 8


@dataclass(frozen=True)
class Effort:
    cells_per_batch: int
    pricing_steps: int
    width: int
    """Of the beam; 0 for prices alone."""
    smoothed: bool = False
    """Smoothed steps soon find the prices' outline, but not the peaks that short shifts need."""

    @classmethod
    def at(cls, level: int) -> "Effort":
        """Each level takes about three times as long as the one before."""
        first = cls(2, 60, 12, smoothed=True), cls(4, 150, 100, smoothed=True), cls(8, 250, 800)
        return first[level] if level < len(first) else cls(min(64, 2 ** (level + 1)), 300, 1000 * 4 ** (level - 2))


@dataclass(frozen=True)
class Attempt:
    problem: Problem
    """Every item has orders."""
    plan: Plan
    """The schedule to beat."""
    effort: Effort
    prices: Prices | None = None
    """From an earlier attempt on the same problem."""
    margins: int = 1
    """Stops are heeded up to this many margins before the plan's first batch; earlier ones would only cost time."""


@dataclass
class AttemptResult:
    plan: Plan | None = None
    """Valid, and better than the attempt's."""
    bound: int = 0
    prices: Prices | None = None
    seconds: float = 0.0
    too_large: bool = False
    exhausted: bool = False
    """More effort would give no more."""
    met_ignored_stop: bool = False
    """The best schedule ran into a stop beyond the margins."""


def run_attempt(attempt: Attempt, budget: Budget) -> AttemptResult:
    """Paced to end within the budget."""
    began, outcome, problem = budget.used, AttemptResult(), attempt.problem
    with suppress(OutOfBudget):
        try:
            _price_and_search(attempt, outcome, budget)
        except ArraysTooLarge:
            dates = sum(map(len, problem.demand.values()))
            if len(attempt.plan) <= _MOST_BATCHES and dates > 2 * _DUE_DATES_PER_BATCH * len(attempt.plan):
                fewer = with_fewer_due_dates(problem, attempt.plan, _DUE_DATES_PER_BATCH)
                found = run_attempt(replace(attempt, problem=fewer, prices=None), budget).plan
                outcome.plan = found and tighten(problem, found)
            outcome.too_large = True
            outcome.bound = fluid_bound(problem) if problem.full_loads_suffice else 0
    budget.after(2e-3 + 2e-5 * len(attempt.plan))
    outcome.seconds = budget.used - began
    return outcome


def _price_and_search(attempt: Attempt, outcome: AttemptResult, budget: Budget) -> None:
    problem, plan, effort = attempt.problem, attempt.plan, attempt.effort
    if len(plan) > _MOST_BATCHES:
        raise ArraysTooLarge
    margin = _margin(problem, plan) * attempt.margins
    backward = BackwardProblem(problem, plan, _reach(problem, plan, margin))
    counts, batches = Counts(backward), backward.batches(plan)
    to_beat = backward.cost(problem.cost(plan))
    paths = _paths(backward, counts, busy_times(batches, margin // backward.unit), int(batches.length.mean()), effort)
    grid = paths.grid

    rates = grid.rates(attempt.prices) if attempt.prices else _guessed_rates(paths, batches)
    share = 0.45 if effort.width else 0.9
    pricing = budget.share(budget.left * share)
    bound, rates = improve_rates(paths, rates, to_beat, effort.pricing_steps, effort.smoothed, pricing)
    del paths  # its memory is needed for the beam
    outcome.prices = grid.prices(rates)
    rounding = 1e-11 * (to_beat + float(outcome.prices.totals[:, -1] @ backward.machines))
    if backward.exact:
        outcome.bound = backward.flowtime(math.ceil(bound - rounding))
    if outcome.bound >= problem.cost(plan) or not effort.width:
        return

    beam = Beam(CostToGo(counts, grid, rates, budget), to_beat, effort.width)
    beam.run(budget, 0.93 * budget.left)
    if beam.loads:
        found = retime(problem, sorted(beam.loads))
        outcome.met_ignored_stop = found is None or problem.cost(found) > problem.cost(beam.loads)
        if found and problem.cost(found) < problem.cost(plan):
            outcome.plan = found
    outcome.exhausted = not outcome.met_ignored_stop and (beam.least_cut == math.inf or beam.widest < effort.width)
    if backward.exact:
        whole_costs_are_exact = beam.cost < 2**53
        least = min(beam.least_cut - beam.rounding, beam.cost - (0 if whole_costs_are_exact else beam.rounding))
        outcome.bound = max(outcome.bound, backward.flowtime(math.ceil(least)))


def _guessed_rates(paths: ItemPaths, batches: BatchArrays) -> Floats:
    guess = first_rates(paths.grid, batches)
    return max((guess * factor for factor in (0.1, 0.3, 0.6, 0.9)), key=lambda rates: paths.evaluate(rates)[0])


def _margin(problem: Problem, plan: Plan) -> int:
    """How much earlier than this plan a better one may have to start."""
    longest = max(r.duration + max(r.setup, r.first_setup) for own in problem.recipes for r in own.values())
    work = sum(problem.end(load) - load.start for load in plan) // len(problem.calendars)
    return 3 * longest + max(problem.changeovers.values(), default=0) + work // 12


def _reach(problem: Problem, plan: Plan, margin: int) -> int:
    """Back from the last due date to a margin before the plan, and past any stop that lies there."""
    edge = plan[0].start - margin
    closes = [calendar.latest_end(edge, 1) for calendar in problem.calendars]
    before_stops = [close - margin for close in closes if close is not None and close < edge]
    return problem.horizon - max(0, min([edge, *before_stops]))


def _paths(
    backward: BackwardProblem, counts: Counts, busy: tuple[Ints, Ints], length: int, effort: Effort
) -> ItemPaths:
    """On the finest grid that the effort asks for and the memory allows."""
    busy_time = int((busy[1] - busy[0]).sum())
    fitting = busy_time * max(len(counts.level), 8 * len(backward.routes)) // (_MOST_TABLE_CELLS * 3 // 4) + 1
    step = max(length // effort.cells_per_batch, fitting)
    while step <= max(2 * length, busy_time // 2000):
        with suppress(ArraysTooLarge):
            grid = PriceGrid(backward, counts, busy, step)
            if grid.cells * len(counts.level) <= _MOST_TABLE_CELLS:
                return ItemPaths(counts, grid)
        step *= 2
    raise ArraysTooLarge
