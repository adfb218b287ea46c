"""A problem as flat arrays. It is only read, so all threads share one."""

from collections.abc import Sequence

from heuristics.calendar import FOREVER
from heuristics.local.core.calendars import Calendars
from heuristics.local.core.memory import Memory
from heuristics.problem import Arrival, Load, Problem


class Index:
    """From pairs of whole numbers to their places in a list. A hash table, so that memory follows the pairs."""

    def __init__(self, rows: Sequence[int], columns: Sequence[int]) -> None:
        self._memory = memory = Memory()
        size = 4 << len(rows).bit_length()
        self._mask = size - 1
        self._keys = memory.ints([-1] * size)
        self._places = memory.ints([-1] * size)
        for place in range(len(rows)):
            slot = self._slot(rows[place], columns[place])
            self._keys[slot] = self._key(rows[place], columns[place])
            self._places[slot] = place

    def find(self, row: int, column: int) -> int:
        """-1 if the pair is not listed."""
        return self._places[self._slot(row, column)]

    def _key(self, row: int, column: int) -> int:
        return (row << 22) + column

    def _slot(self, row: int, column: int) -> int:
        slot = (row * 40503 + column * 7) & self._mask
        while self._keys[slot] >= 0 and self._keys[slot] != self._key(row, column):
            slot = (slot + 1) & self._mask
        return slot


class FlatShop:
    """A route is an item on a machine. Costs and fills are floats here; what leaves the search is costed exactly."""

    def __init__(self, problem: Problem, loads: Sequence[Load]) -> None:
        """`loads` show where in time the work lies, and how much there is."""
        self._memory = Memory()
        self.problem, self.machines, self.now, self.never = problem, len(problem.calendars), problem.now, FOREVER
        starts = [load.start for load in loads]
        self.calendars = Calendars(problem, min(starts), max(starts), len(loads))
        self._list_machines(problem)
        self._list_routes(problem)
        self._list_changeovers(problem)
        self._list_orders(problem)
        self._list_limits(problem)
        self._list_steps(problem)
        lots = sum([len(load.lots) for load in loads])
        self.most_batches, self.most_lots = 2 * len(loads) + lots + 64, 2 * (lots + len(loads)) + 64
        self.usual_length = max(1, sum([problem.end(load) - load.start for load in loads]) // len(loads))
        self.makespan_cost, self.makespan_floor = problem.makespan_cost, problem.makespan_floor
        self.span = max(starts) - min(starts) + self.usual_length

    def holds(self, loads: Sequence[Load]) -> bool:
        """Whether a state on this shop has room for them."""
        return len(loads) <= self.most_batches and sum([len(load.lots) for load in loads]) <= self.most_lots

    def route(self, order: int, machine: int) -> int:
        """-1 if the order's item can't run there."""
        row = self._row[order]
        if self._routes_from[row + 1] - self._routes_from[row] == self.machines:
            return self._routes_from[row] + machine
        return self._routes.find(row, machine)

    def duration_of(self, route: int, parts: int) -> int:
        return self.duration[route] + parts * self.per_part[route]

    def route_count(self, order: int) -> int:
        return self._routes_from[self._row[order] + 1] - self._routes_from[self._row[order]]

    def nth_machine(self, order: int, place: int) -> int:
        return self._route_machine[self._routes_from[self._row[order]] + place]

    def machine_for(self, order: int, size: float, chance: int) -> int:
        """One of the order's machines that holds this size, and that it fills enough if any does. `chance` picks it."""
        first, end = self._routes_from[self._row[order]], self._routes_from[self._row[order] + 1]
        while first < end - 1 and size * self.fill_per_size[self._by_capacity[first]] > 1 + 1e-13:
            first += 1
        while end - 1 > first and not self._fills_enough(self._by_capacity[end - 1], size):
            end -= 1
        return self._route_machine[self._by_capacity[first + chance % (end - first)]]

    def changeover(self, machine: int, previous: int, family: int) -> int:
        """-1 if none is listed."""
        if self._has_own_changeovers[machine]:
            own = self._changeovers.find((machine + 1) * self._families + previous, family)
            if own >= 0:
                return own
        return self._changeovers.find(previous, family) if self._has_shared_changeovers else -1

    def _fills_enough(self, route: int, size: float) -> bool:
        return size * self.fill_per_size[route] >= self.min_fill[self._route_machine[route]]

    def _list_machines(self, problem: Problem) -> None:
        memory, stations = self._memory, problem.stations
        self.min_fill = memory.floats([float(station.min_fill) for station in stations])
        self.batch_cost = memory.floats([station.batch_cost for station in stations])
        self.running_cost = memory.floats([station.running_cost for station in stations])
        self.initial = memory.ints([-1 if station.initial is None else station.initial for station in stations])

    def _list_routes(self, problem: Problem) -> None:
        """Items that run alike share a row."""
        memory = self._memory
        rows: dict[object, int] = {}
        row_of, firsts, owners, machines, recipes = {}, [0], [], [], []
        for item in problem.demand:
            routes = tuple(sorted(problem.recipes[item].items()))
            row_of[item] = rows.setdefault(routes, len(rows))
            if len(rows) == len(firsts):
                owners += [row_of[item]] * len(routes)
                machines += [route[0] for route in routes]
                recipes += [route[1] for route in routes]
                firsts.append(len(machines))
        self._row = memory.ints([row_of.get(order.item, 0) for order in problem.orders])
        self._routes = Index(owners, machines)
        self._routes_from = memory.ints(firsts)
        self._route_machine = memory.ints(machines)
        by_capacity = sorted([(owners[route], recipes[route].capacity, route) for route in range(len(recipes))])
        self._by_capacity = memory.ints([entry[2] for entry in by_capacity])
        self.duration = memory.ints([recipe.duration for recipe in recipes])
        self.setup = memory.ints([recipe.setup for recipe in recipes])
        self.first_setup = memory.ints([recipe.first_setup for recipe in recipes])
        self.per_part = memory.ints([recipe.per_part for recipe in recipes])
        self.fill_per_size = memory.floats([1e-60 if r.is_unlimited else 1 / r.capacity for r in recipes])

    def _list_changeovers(self, problem: Problem) -> None:
        memory, families = self._memory, len(problem.recipes)
        listed = {
            pair: (problem.changeovers.get(pair), problem.changeover_costs.get(pair, 0), pair in problem.forbidden)
            for pair in [*problem.changeovers, *problem.changeover_costs, *sorted(problem.forbidden)]
        }
        self._families, self._has_shared_changeovers = families, len(listed) > 0
        for machine, station in enumerate(problem.stations, 1):
            for (previous, family), change in station.changeovers.items():
                listed[machine * families + previous, family] = change
        self._has_own_changeovers = memory.ints([len(station.changeovers) for station in problem.stations])
        self._changeovers = Index([pair[0] for pair in listed], [pair[1] for pair in listed])
        self.changeover_time = memory.ints([-1 if change[0] is None else change[0] for change in listed.values()])
        self.changeover_cost = memory.floats([change[1] for change in listed.values()])
        self.is_forbidden = memory.ints([change[2] for change in listed.values()])
        self.has_forbidden = any([change[2] for change in listed.values()])  # noqa: C419 - Cython has no generators here

    def _list_orders(self, problem: Problem) -> None:
        memory, orders = self._memory, problem.orders
        self.orders = len(orders)
        self.family = memory.ints([problem.families[order.item] for order in orders])
        self.max_duration = memory.ints([problem.max_durations[order.item] for order in orders])
        self.release = memory.ints([order.release for order in orders])
        self.due = memory.ints([order.due for order in orders])
        self.deadline = memory.ints([min(order.due + order.grace, FOREVER) for order in orders])
        self.size = memory.floats([order.size for order in orders])
        self.weight = memory.floats([problem.weight(order) for order in orders])
        self.late_rate = memory.floats([(problem.weight(o) + o.late_cost) * (o.next < 0) for o in orders])
        # Beside orders with dates, one that may be late for nothing need only be out by the horizon.
        is_open = [o.grace >= FOREVER and not (o.late_cost or o.late_fee) and o.due <= 0 for o in orders]
        has_horizon = problem.makespan_cost and any([o.due > 0 and o.next < 0 for o in orders])  # noqa: C419
        self.wanted_out = memory.ints([FOREVER if has_horizon and is_open[i] else o.due for i, o in enumerate(orders)])
        splits = [order.quantity > 1 and not order.whole for order in orders]
        self.may_split = memory.ints(splits)
        # The fee of an order in one batch is that batch's. One that may be split pays once for all its late lots.
        self.lot_fee = memory.floats([0 if splits[index] else order.late_fee for index, order in enumerate(orders)])
        shared_fees = [order.late_fee if splits[index] else 0 for index, order in enumerate(orders)]
        self.shared_fee = memory.floats(shared_fees)
        self.has_shared_fees = any(shared_fees)
        self.has_holding_costs = problem.has_holding_costs

    def _list_limits(self, problem: Problem) -> None:
        memory, orders = self._memory, problem.orders
        self.limits = limits = max([len(station.limits) for station in problem.stations])
        self.limit = memory.ints([n for station in problem.stations for n in station.limits or [FOREVER] * limits])
        self.use = memory.ints([n for order in orders for n in order.uses or [0] * limits])
        self.min_lot = memory.ints([order.min_lot for order in orders])
        self.has_min_lots = max([order.min_lot for order in orders]) > 1

    def _list_steps(self, problem: Problem) -> None:
        memory, orders = self._memory, problem.orders
        self.has_steps = problem.has_steps
        self.previous = memory.ints([order.previous for order in orders])
        self.next = memory.ints([order.next for order in orders])
        self.finishing = memory.ints([order.finishing for order in orders])
        self.longest_finishing = max([order.finishing for order in orders])
        self.max_wait = memory.ints([order.max_wait for order in orders])
        waits = [sum([orders[step].max_wait < FOREVER for step in chain]) for chain in problem.chains]
        self.longest_wait_chain = max(waits, default=0)
        arrivals, firsts = [], [0]
        for order in orders:
            waiting = [Arrival(0, FOREVER, order.waiting)] * (order.waiting > 0)
            arrivals += [*order.arrivals, *waiting] if order.max_wait < FOREVER else [*waiting, *order.arrivals]
            firsts.append(len(arrivals))
        self.arrivals_from = memory.ints(firsts)
        self.arrival_ready = memory.ints([arrival.ready for arrival in arrivals])
        self.arrival_expires = memory.ints([arrival.expires for arrival in arrivals])
        self.arrival_parts = memory.ints([arrival.quantity for arrival in arrivals])
        # Batches count time from the calendars' origin, which parts that are in the shop already don't make up for.
        in_the_shop = sum([problem.weight(o) * o.quantity * ((o.next < 0) - (o.previous < 0)) for o in orders])
        self.base_cost = float(in_the_shop * int(self.calendars.origin)) if in_the_shop else 0
