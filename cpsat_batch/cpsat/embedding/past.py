"""What the solvers' problem leaves out, and a caller's model must still count."""

from cpsat_batch.ticks.conversion import Ticks


class Past:
    def __init__(self, ticks: Ticks) -> None:
        problem = ticks.unfolded
        self.flowtime = ticks.sunk_cost - problem.cost_of_lots(ticks.begun)
        """Of the batches that have begun, and of the finishing times."""
        self.last_outs: dict[int, int] = {}
        """By order, when the last of those batches with parts for it comes out."""
        for load in ticks.begun:
            out = problem.out(load)
            for index, parts in load.lots:
                order = problem.orders[index]
                self.flowtime += parts * problem.weight(order) * (max(out, order.due) - load.start)
                self.last_outs[index] = max(out, self.last_outs.get(index, 0))
