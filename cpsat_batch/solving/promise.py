"""`promise`: the earliest date for a new order that makes no other order late, or later than it is."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime

from cpsat_batch.checking.checker import Verdict, check
from cpsat_batch.checking.shop import Shop
from cpsat_batch.checking.standing import as_it_stands
from cpsat_batch.data.clock import SECONDS
from cpsat_batch.data.exact import Number, exact_arithmetic, shift_point, tidy
from cpsat_batch.data.instance import Instance, after_stock, clock_of, real_date, time_decimals, with_objective
from cpsat_batch.data.operations import operations_of
from cpsat_batch.data.result import Result, Status
from cpsat_batch.data.schedule import CheckedBatch, LateOrder, Schedule, schedule_of
from cpsat_batch.data.shop import Order, due_of, is_soft
from cpsat_batch.data.validation import full_loads
from cpsat_batch.errors import InputError, NoSchedule, blaming, quoted, unknown
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.options import now_of
from cpsat_batch.files.rebasing import ScheduleClock, seconds_between
from cpsat_batch.replanning.replan import Replan, close_to_the_earlier_plan
from cpsat_batch.solving.feasibility import decide, rule_out_the_impossible, try_quick_proofs
from cpsat_batch.solving.interrupts import Interrupts
from cpsat_batch.solving.lateness import allow_lateness
from cpsat_batch.solving.options import Options
from cpsat_batch.solving.outcome import outcome
from cpsat_batch.solving.progress import Recorder
from cpsat_batch.solving.shifts import shifts_end, with_shifts_until
from cpsat_batch.solving.start import make_starts, take_old_plan
from cpsat_batch.solving.state import SolveState
from heuristics.budget import Budget, OutOfBudget

# Each is a share of the time that is left.
_FOR_THE_OTHERS, _FOR_THE_DATE, _FOR_THE_COST, _FOR_THE_COMPARISON, _FOR_FEW_CHANGES = 0.22, 0.6, 0.6, 0.6, 0.8
_FOR_A_PULL, _FOR_A_TRY = 0.22, 0.2
_MOST_UNANSWERED = 6
_TIME_PER_WORK = 8
"""For a shop with one shift, whose ends may stay half empty."""


@dataclass(frozen=True)
class Promise:
    """When a new order can be ready, and a plan that shows it."""

    ready: Number
    extra_cost: Number
    """The cheapest plan found with the order, less the cheapest found without it."""
    ready_proven: bool
    """No earlier date is possible."""
    cost_proven: bool
    """Both of those plans are proven to be the cheapest."""
    instance: Instance
    """With the new order as its last, due at `ready`."""
    result: Result


def promise(
    instance: Instance | Replan,
    item: str,
    quantity: int,
    *,
    release: datetime | Number | float | str | None = None,
    name: str = "new order",
    time_limit: float | None = None,
    work_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    allow_late: bool = False,
    stop: threading.Event | None = None,
) -> Promise:
    """The earliest date found for a new order that makes no other order late, or later if it is late already.

    `release` is a date, or a number in the instance's unit. With `allow_late`, the other orders may already miss hard
    dates. The other options are `solve`'s, and the limit is for the whole call.

    Raises:
        InputError: An argument is wrong, or there is no plan for the other orders or for the new one.
    """
    today = instance if isinstance(instance, Replan) else None
    given = today.instance if today else instance
    if not isinstance(given, Instance):
        raise InputError(f"instance must be an Instance or a Replan, not a {type(given).__name__}; see read_instance")
    options = Options("auto", time_limit, work_limit, workers, seed, "free", None, allow_late, None, {}, None)
    order = _new_order(given, item, quantity, release, name)
    search = _Search(options, stop)
    with search.interrupts.watching():
        if (known := shifts_end(given)) is not None and (needed := _latest_end(given, order)) > known:
            given = with_shifts_until(given, needed)
            today, known = today and today._for(given), shifts_end(given)
        answer = _promise(search, given, today, order)
    if known is not None and max((batch.end for batch in answer.result.batches), default=0) > known:
        raise InputError(
            f"with the new order, the work goes on after {clock_of(given).moment(known)}, and the shifts are known "
            "only until then; add the order to the order list with a later due date, and solve that"
        )
    return answer


class _Search:
    """Several solves on one budget."""

    def __init__(self, options: Options, stop: threading.Event | None) -> None:
        self.options, self.recorder = options, Recorder(None)
        self.budget = Budget(options.limit, counts_work=options.work_limit is not None, stop=stop)
        self.interrupts = Interrupts(self.budget, heeds_the_budget=True)

    def solve(self, instance: Instance, starts: Iterable[Schedule], budget: Budget, *, first: bool = False) -> Result:
        """The starts may lack parts or break rules. Only the `first` solve may be late, or looks for a conflict."""
        options = self.options if first else replace(self.options, allow_late=False)
        run = SolveState(instance, options, budget, Recorder(None), None)
        with self.interrupts.ending_the_search(budget), suppress(OutOfBudget):
            rule_out_the_impossible(run)
            for run.old_plan in starts:
                take_old_plan(run)
            make_starts(run)
            try_quick_proofs(run)
            if first:
                (allow_lateness if options.allow_late else decide)(run)
            elif run.incumbent.plan is None and not run.incumbent.infeasible:
                run.portfolio.find_schedule(run.incumbent, run.search_budget(), run.drafts)
            run.portfolio.search(run.incumbent, run.search_budget())
        return outcome(run)


def _promise(search: _Search, given: Instance, today: Replan | None, order: Order) -> Promise:
    budget = search.budget
    before = _plan_for_the_others(search, given, today)
    guarded = _no_later(given, before.late_orders)
    if before.status is Status.LATE:  # a release makes the lots binding, so that no late order takes the new parts
        order = replace(order, release=order.release or 0)
    ready, found, is_earliest = _earliest(search, guarded, order, _lots(before), _part(budget, _FOR_THE_DATE))

    promised = _with(guarded, order, ready)
    after = search.solve(promised, [found, _lots(before)], _part(budget, _FOR_THE_COST))
    verdict = check(promised, found if after.objective is None else _lots(after))
    if (sooner := _ready(promised, verdict.batches)) < ready:
        earlier = _with(guarded, order, sooner)
        if (own := check(earlier, schedule_of(verdict.batches))).valid:
            ready, promised, verdict = sooner, earlier, own
    if verdict.objective != after.objective or after.orders != promised.orders:
        after = _unproven(promised, verdict, after)

    cheapest = before.objective or 0
    if before.status is not Status.OPTIMAL and after_stock(promised)[:-1] == after_stock(guarded):
        # Else whatever the later searches gained on the other orders would count as a saving of the new one.
        starts = [_lots(before), _without(after.batches, len(given.orders))]
        again = search.solve(guarded, starts, _part(budget, _FOR_THE_COMPARISON if today else 1))
        before = again if again.objective is not None and again.objective <= cheapest else before
    with exact_arithmetic():
        extra_cost = tidy((after.objective or 0) - (before.objective or 0))
    is_exact = before.status is after.status is Status.OPTIMAL

    final = _with(given, order, ready)
    if today:
        rest, cores = _part(budget, _FOR_FEW_CHANGES), search.options.cores
        after = close_to_the_earlier_plan(today._for(promised), after, rest, cores, search.options.seed)
    if final != promised:  # a bound for the stricter dates says nothing about the real ones
        after = _unproven(final, check(final, _lots(after)), after)
    result = today._for(final).finish(after, rearrange=False) if today else after
    result = replace(result, seconds=search.recorder.seconds, interrupted=search.interrupts.seen, progress=())
    return Promise(ready, extra_cost, is_earliest, is_exact, final, result)


def _plan_for_the_others(search: _Search, given: Instance, today: Replan | None) -> Result:
    """It says which orders are late already. If the earlier plan still holds, none gets later than it is there."""
    instance = given
    if today and (standing := check(given, today.schedule)).valid:
        instance = _no_later(given, standing.late_orders)
    starts = [today.schedule] if today else []
    result = search.solve(instance, starts, _part(search.budget, _FOR_THE_OTHERS), first=True)
    if result.status is Status.UNKNOWN:  # nothing else is worth the time
        result = search.solve(instance, starts, _part(search.budget, 1 - _FOR_THE_OTHERS), first=True)
    if result.objective is None:
        verdict = "can't be planned" if result.status is Status.INFEASIBLE else "have no plan yet"
        raise NoSchedule(f"the other orders {verdict}. {result.reason}")
    return result


def _earliest(
    search: _Search, guarded: Instance, order: Order, start: Schedule, budget: Budget
) -> tuple[Number, Schedule, bool]:
    """The date, a schedule for it, and whether no earlier date is possible. Costs play no part."""
    free = replace(with_objective(guarded, "makespan"), makespan_cost=None if guarded.makespan_cost is None else 0)
    tick, is_proven = shift_point(1, -time_decimals(_with(free, order, 0))), True
    turn = budget.left * _FOR_A_PULL
    for first, last in _periods(free, order, tick):
        # A price on each part's lateness pulls the order forward, from a schedule that is valid all along.
        pulled = _with(free, replace(order, due=first, late_cost=1, deadline=last), first)
        result = search.solve(pulled, [start], budget.share(turn))
        if result.status is Status.UNKNOWN and last is None:
            result = search.solve(pulled, [start], _part(search.budget, 1 - _FOR_THE_OTHERS))
        if result.objective is not None:
            break
        is_proven &= result.status is Status.INFEASIBLE
    else:
        if result.status is Status.UNKNOWN:
            raise NoSchedule("the search found no plan with the new order; one may exist, so try a longer --time-limit")
        reason = result.reason if result.conflict else "No schedule has it and keeps the other orders' dates."
        reason = reason.replace(f", due {clock_of(pulled).moment(real_date(pulled, first))})", ")", 1)  # only a try
        raise NoSchedule(f"the new order can't be planned. {reason}")

    best, ready, unanswered, halves = _lots(result), _ready(pulled, result.batches), 0, False
    while first < ready and budget.left and unanswered < _MOST_UNANSWERED:
        # The date is often the earliest already, so one tick less is tried before the bisection.
        due = _between(first, ready, 2, tick) if halves else _between(ready, ready, 1, tick)
        tried = search.solve(_with(free, order, due), [best], _part(budget, _FOR_A_TRY))
        halves = tried.status is not Status.UNKNOWN
        if not halves:  # too hard to decide, so the last parts alone are pulled forward
            due, unanswered = _between(first, ready, 4, tick), unanswered + 1
            tried = search.solve(_with(free, pulled.orders[-1], due), [best], budget.share(turn))
        if tried.objective is not None and (sooner := _ready(pulled, tried.batches)) < ready:
            best, ready = _lots(tried), sooner
        if tried.status is Status.INFEASIBLE or tried.bound:
            with exact_arithmetic():
                first = tidy(due + tick)
    return ready, best, is_proven and ready <= first


def _between(first: Number, ready: Number, parts: int, tick: Number) -> Number:
    """Before `ready` by one of so many parts of the way to `first`, and by at least a tick."""
    with exact_arithmetic():
        return tidy(ready - max(1, (ready - first) // (parts * tick)) * tick)


def _periods(instance: Instance, order: Order, tick: Number) -> Iterator[tuple[Number, Number | None]]:
    """The first and last due dates that give the order the same stock, since that goes to the orders due first."""
    first = max(instance.now or 0, order.release or 0)
    stock = next(item.stock for item in instance.items if item.name == order.item)
    for other in sorted((o for o in instance.orders if o.item == order.item and o.due is not None), key=due_of):
        share, stock = min(stock, order.quantity), max(0, stock - other.quantity)
        if stock < share and due_of(other) > first:
            with exact_arithmetic():
                last = tidy(due_of(other) - tick)
            yield first, last
            first = due_of(other)
    yield first, None


def _new_order(instance: Instance, item: str, quantity: int, release: object, name: str) -> Order:
    if item not in (known := [own.name for own in instance.items]):
        raise InputError(unknown("item", str(item), known))
    time = None if release is None else now_of(release, Conventions(instance.date_order), "release")
    if isinstance(time, datetime):
        if instance.start is None:
            raise InputError("release is a date, but the instance has no dates; give a number")
        with blaming("release"), exact_arithmetic():
            time = ScheduleClock(instance).time(seconds_between(instance.start, time, instance.time_zone))
    with blaming("the new order"):
        order = Order(item, quantity, name=name, release=time)
        if not order.quantity:
            raise InputError(f"quantity must be at least 1, not {quoted(quantity)}")
        _with(instance, order, max(0, time or 0))
    return order


def _latest_end(instance: Instance, order: Order) -> Number:
    """A generous guess: all its batches run one after the other, once every other order is due."""
    operations, machines = operations_of(instance.items), {machine.name: machine for machine in instance.machines}
    processes = [process for own in operations[order.item] for process in own.processes(machines).values()]
    batches = full_loads(instance.machines, operations, [order], [order.quantity]).total()
    work = batches * max(process.setup_time + process.processing_time for process in processes)
    work += order.quantity * sum(process.time_per_part for process in processes)
    begin = max([instance.now or 0, order.release or 0, *(other.due or 0 for other in instance.orders)])
    return begin + _TIME_PER_WORK * work + len(operations[order.item]) * 7 * SECONDS["d"] // SECONDS[instance.time_unit]


def _no_later(instance: Instance, late_orders: Iterable[LateOrder]) -> Instance:
    """Each order's hard date is its due date or, if it is late, the time when it is ready. Costs are as before."""
    ready = {late.order: late.completion for late in late_orders}

    def guarded(index: int, order: Order) -> Order:
        if is_soft(order):
            return replace(order, deadline=ready.get(index, order.due))
        return replace(order, late_fee=0, deadline=ready[index]) if index in ready else order

    return replace(instance, orders=[guarded(index, order) for index, order in enumerate(instance.orders)])


def _with(instance: Instance, order: Order, due: Number) -> Instance:
    return replace(instance, orders=[*instance.orders, replace(order, due=due)])


def _ready(instance: Instance, batches: Sequence[CheckedBatch]) -> Number:
    """Of the last order. Parts from stock are ready once it is released."""
    shop, index = Shop(instance), len(instance.orders) - 1
    order = instance.orders[index]
    last = shop.operations[order.item][-1]
    own = (batch for batch in batches if any(lot.order == index and lot.step == last.step for lot in batch.serves))
    with exact_arithmetic():
        times = [shop.unstaffed[batch.machine].after(batch.end) + last.work.finishing_time for batch in own]
        return tidy(max([shop.now, order.release or 0, *times, *[due_of(order)] * is_soft(order)]))


def _without(batches: Sequence[CheckedBatch], order: int) -> Schedule:
    """Ends and setups may change with the lots, so they are left open."""
    left = []
    for batch in schedule_of(batches).batches:
        if lots := [lot for lot in batch.serves if lot.order != order]:
            parts = sum(lot.quantity for lot in lots)
            left.append(replace(batch, serves=lots, quantity=parts, end=None, setup_start=None))
    return Schedule(left)


def _unproven(instance: Instance, verdict: Verdict, searched: Result) -> Result:
    result = as_it_stands(instance, verdict)
    if result.status is Status.INVALID:
        raise RuntimeError(f"a bug in cpsat-batch made a schedule that breaks a rule: {result.violations[0]}")
    reason = "Some of the other orders miss their hard dates, with or without the new order." * bool(result.reason)
    return replace(result, mode=searched.mode, notes=searched.notes, violations=(), reason=reason)


def _lots(result: Result) -> Schedule:
    return schedule_of(result.batches)


def _part(budget: Budget, share: float) -> Budget:
    return budget.share(budget.left * share)
