"""Infeasible problems: the least late schedule so far, and each aim restated as a problem for any solver."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from heuristics.bounds.relaxation import hard_date
from heuristics.calendar import FOREVER
from heuristics.problem import Plan, Problem
from heuristics.timing import with_lots


def plan_for(problem: Problem, plan: Plan) -> Plan:
    """Of batches with lots, in the form that this problem's solvers take."""
    return tuple(load._replace(lots=()) for load in plan) if problem.is_basic else plan


def extended(problem: Problem, delay: int) -> Problem:
    """With every hard date so much later. A basic problem stays basic, which changes its costs."""
    if problem.is_basic:
        return replace(problem, orders=tuple(order._replace(due=order.due + delay) for order in problem.orders))
    return replace(problem, orders=tuple(o._replace(grace=min(FOREVER, o.grace + delay)) for o in problem.orders))


def only_the_limits(problem: Problem) -> Problem:
    """The same schedules at no cost, with each order due at its hard date, if it has one."""
    problem = _without_costs(problem)
    orders = (o._replace(due=hard_date(o), grace=0) if 0 < o.grace < FOREVER else o for o in problem.orders)
    return replace(problem, orders=tuple(orders))


def _without_costs(problem: Problem) -> Problem:
    stations = tuple(
        replace(s, batch_cost=0, running_cost=0, changeovers={k: c._replace(cost=0) for k, c in s.changeovers.items()})
        for s in problem.stations
    )
    orders = tuple(order._replace(weight=None, late_cost=0, late_fee=0) for order in problem.orders)
    return replace(
        problem,
        weights=(0,) * len(problem.weights),
        orders=orders,
        stations=stations,
        changeover_costs={},
        makespan_cost=0,
        makespan_floor=0,
    )


class LeastLate:
    """Keeps the schedule with the least largest lateness, then the fewest late orders, then the least cost.

    Lateness counts from the hard dates. `missed` is by how much orders have missed theirs already, in batches that have
    begun. With `in_turn`, parts that come out first go to the order due first, whatever a solver had in mind.
    """

    def __init__(self, problem: Problem, missed: Mapping[int, int], *, in_turn: bool) -> None:
        self.problem, self.missed, self.in_turn = problem, missed, in_turn
        self.least = max([0, *missed.values()])
        """Proven: no schedule is less late."""
        self.plan: Plan | None = None
        """With lots, even of a basic problem."""
        self.lateness, self.cost = FOREVER, 0
        self.late_orders: Collection[int] = ()

    def offer(self, plan: Plan, source: Problem | None = None) -> None:
        """`source` is the restated problem that the plan was made for."""
        problem = self.problem
        if self.in_turn or not all(load.lots for load in plan):
            plan = with_lots(problem if self.in_turn else source or problem, plan)
        overruns = {index: out - hard_date(problem.orders[index]) for index, out in self._last_outs(plan).items()}
        late_orders = {*self.missed, *(index for index, overrun in overruns.items() if overrun > 0)}
        lateness, cost = max([0, *self.missed.values(), *overruns.values()]), problem.cost_of_lots(plan)
        if (lateness, len(late_orders), cost) < (self.lateness, len(self.late_orders), self.cost):
            self.plan, self.lateness, self.late_orders, self.cost = plan, lateness, late_orders, cost

    def counting_late_orders(self, *, only_these: bool = False) -> Problem:
        """Its cost is the number of orders that are late, beyond those missed already. None gets later than now."""
        problem = only_the_limits(self.problem)
        limits = self._limits(self.late_orders if only_these else range(len(problem.orders)))
        orders = tuple(
            order._replace(grace=limit - order.due, late_fee=int(index not in self.missed and limit > order.due))
            if limit < FOREVER
            else order
            for index, (order, limit) in enumerate(zip(problem.orders, limits, strict=True))
        )
        return replace(problem, orders=orders)

    def with_dates_kept(self) -> Problem:
        """Each order is due when the schedule completes it, if that is later. A basic problem stays basic."""
        outs, orders = self._last_outs(self.plan or ()), enumerate(self.problem.orders)
        return replace(self.problem, orders=tuple(o._replace(due=max(o.due, outs.get(i, o.due))) for i, o in orders))

    def with_the_same_late(self) -> Problem:
        """At the true costs. Only the orders that are late now may be."""
        limits = zip(self.problem.orders, self._limits(self.late_orders), strict=True)
        orders = tuple(o._replace(grace=limit - o.due) if limit < FOREVER else o for o, limit in limits)
        return replace(self.problem, orders=orders)

    def with_as_few_late(self) -> Problem:
        """Any hard due date may be missed, for a fee that no saving can make up."""
        same = self.with_the_same_late()
        orders = tuple(
            order._replace(grace=self.lateness, late_fee=self.cost + 1)
            if not (order.grace or order.late_fee or index in self.missed)
            else same.orders[index]
            for index, order in enumerate(self.problem.orders)
        )
        return replace(same, orders=orders)

    def _limits(self, may_be_late: Collection[int]) -> list[int]:
        orders = self.problem.orders
        limits = [min(FOREVER, hard_date(o) + self.lateness * (i in may_be_late)) for i, o in enumerate(orders)]
        if self.in_turn:  # an order is then complete no later than the next of its item
            following: dict[int, int] = {}
            for index in sorted(range(len(orders)), key=lambda index: (orders[index].due, index), reverse=True):
                if orders[index].quantity:
                    item = orders[index].item
                    limits[index] = following[item] = min(limits[index], following.get(item, FOREVER))
        return limits

    def _last_outs(self, plan: Plan) -> dict[int, int]:
        outs: dict[int, int] = {}
        for load in plan:
            out = self.problem.out(load)
            for index, _ in load.lots:
                outs[index] = max(out, outs.get(index, out))
        return outs
