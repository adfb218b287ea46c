"""A batch with its lots as one machine sees it: when it may run, and what each start costs."""

from collections.abc import Collection

from heuristics.calendar import FOREVER
from heuristics.problem import Demand, Load, Problem


def price(problem: Problem, order: Demand, start: int, out: int) -> int:
    """Of one part in a batch with these times, without the late fee."""
    late = max(0, out - order.due)
    return problem.weight(order) * (order.due + late - start) + order.late_cost * late


class Job:
    """Without lots it stands for a batch that is yet to be filled, with some of the items."""

    def __init__(self, problem: Problem, load: Load, items: Collection[int] = (), *, is_fixed: bool = False) -> None:
        self.problem, self.load, self.family, self.is_fixed = problem, load, load.item, is_fixed
        self.items = items or set(problem.items(load))
        self._station = station = problem.stations[load.machine]
        self._lots = [(problem.orders[order], parts) for order, parts in load.lots]
        self._changes: dict[int | None, tuple[int, int]] = {}
        self.duration = max(problem.recipes[item][load.machine].duration for item in self.items)
        self.weight = sum(parts * problem.weight(order) for order, parts in self._lots)
        self._charge = station.batch_cost + station.running_cost * self.duration
        self._at_zero = sum(parts * problem.weight(order) * order.due for order, parts in self._lots)
        self.first_start = max((order.release for order, _ in self._lots), default=0)
        self.last_start = self.start_to_be_out_by(min((o.due + o.grace for o, _ in self._lots), default=FOREVER))
        on_time = sorted({self.start_to_be_out_by(order.due) for order, _ in self._lots}) or [FOREVER]
        self._last_on_time = on_time[0]
        self.best_start = min((min(start, self.last_start) for start in on_time), key=self.cost)
        """If it had the machine to itself."""
        if is_fixed:
            self.first_start = self.last_start = self.best_start = load.start

    def start_to_be_out_by(self, moment: int) -> int:
        return self._station.unstaffed.last_end_out_by(moment) - self.duration

    def after(self, family: int | None) -> tuple[int, int]:
        """The time and the cost of its setup."""
        if (known := self._changes.get(family)) is None:
            problem, machine = self.problem, self.load.machine
            time = max(problem.setup(machine, family, item) for item in self.items)
            known = self._changes[family] = time, problem.change(machine, family, self.family).cost
        return known

    def cost(self, start: int) -> int:
        """Without the setup's. A late fee counts for each late lot."""
        if start <= self._last_on_time:
            return self._charge + self._at_zero - self.weight * start
        out = self._station.unstaffed.out(start + self.duration)
        return self._charge + sum(
            parts * price(self.problem, order, start, out) + order.late_fee * (out > order.due)
            for order, parts in self._lots
        )
