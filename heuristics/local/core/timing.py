"""The times and the cost that follow from the sequences. Only what a move disturbs is worked out again.

A backward pass gives each batch the latest start that its due dates and the next batch allow, but none before its
release. A forward pass then delays the batches that don't fit. Both stop at the first batch that keeps its time.
With steps, the `Network` finds the starts instead.
"""

from heuristics.local.core.distance import Distance
from heuristics.local.core.links import Links
from heuristics.local.core.makespan import Makespan
from heuristics.local.core.memory import Memory
from heuristics.local.core.network import Network


class Timing:
    """A batch's `violation` is how far it is from keeping the hard rules, in ticks. It is 0 for one that keeps them."""

    def __init__(self, links: Links, distance: Distance) -> None:
        self._memory = memory = Memory()
        sequences, self.holds_starts = links.sequences, False
        self.network, self.makespan = Network(links, distance), Makespan(sequences)
        self.distance, self.total_distance, self._distance_change = distance, 0.0, 0.0
        self.sequences, self.batches = sequences, sequences.batches
        self.shop, self.calendars = sequences.shop, sequences.calendars
        self.cost = self.cost_change = self.violation_change = 0.0
        self.violations = self._violations_change = self.steps = self._saved = self._disturbed_count = (
            self._fees_noted
        ) = 0
        self._move, self._awaiting = 1, 0
        zeros = [0] * self.batches.count
        self._latest = memory.ints(zeros)
        self._fixed_cost = memory.floats(zeros)
        self._cost = memory.floats(zeros)
        self.violation = memory.floats(zeros)
        self._saved_in = memory.ints(zeros)
        self._awaits_backward = memory.ints(zeros)
        self._awaits_forward = memory.ints(zeros)
        self._disturbed = memory.ints(zeros)
        self._old_times = memory.ints(zeros * 5)
        self._old_costs = memory.floats(zeros * 3)
        self._late_lots = memory.ints([0] * self.shop.orders)
        self._old_late_lots = memory.ints([0] * (2 * self.shop.orders))
        self._fee_saved_in = memory.ints([0] * self.shop.orders)

    def judge(self, penalty: float, most: float) -> bool:
        """Re-time the move, and say whether it adds at most so much to the cost, the penalty and the distance."""
        for index in range(self.sequences.inserted_count):
            batch = self.sequences.inserted[index]
            if self.sequences.is_linked[batch]:
                self._saved_in[batch], self.sequences.out[batch] = self._move, -self.shop.never
                self._cost[batch] = self.violation[batch] = 0
                self._latest[batch] = self.shop.never
        for index in range(self.sequences.inserted_count):
            batch = self.sequences.inserted[index]
            if self.sequences.is_linked[batch]:
                self._disturb(batch)
                self._disturb(self.sequences.after[batch])
        for index in range(self.sequences.removed_count):
            self._take_off(self.sequences.removed[index])
        if self.sequences.horizon != self.sequences.kept_horizon:
            self._disturb_the_last()

        if not (self._time_the_network(most) if self.shop.has_steps else self._time_the_machines(penalty, most)):
            return False
        if self.shop.makespan_cost:
            self.cost_change += self.makespan.measure()
        if self.distance.is_strict and self.cost_change > max(0, self.distance.most_cost - self.cost) + 0.5:
            return False
        return self.change(penalty) <= most

    def keep(self) -> None:
        self.cost += self.cost_change
        self.violations += self._violations_change
        if self.distance.is_on:
            self.total_distance += self._distance_change
            self.distance.keep()
        if self.shop.has_steps:
            self.network.keep()
            self.steps += self.network.steps
        self.makespan.keep()
        self.sequences.keep()
        self._forget()

    def keep_all(self) -> None:
        """Re-time the move and keep it, whatever it costs."""
        self.judge(0, 1e300)
        self.keep()

    def undo(self) -> None:
        for entry in range(self._saved):
            batch = self._old_times[5 * entry]
            self.sequences.setup[batch], self._latest[batch] = (
                self._old_times[5 * entry + 1],
                self._old_times[5 * entry + 2],
            )
            self.sequences.start[batch], self.sequences.out[batch] = (
                self._old_times[5 * entry + 3],
                self._old_times[5 * entry + 4],
            )
            self._fixed_cost[batch], self._cost[batch] = self._old_costs[3 * entry], self._old_costs[3 * entry + 1]
            self.violation[batch] = self._old_costs[3 * entry + 2]
        for entry in range(self._fees_noted):
            self._late_lots[self._old_late_lots[2 * entry]] = self._old_late_lots[2 * entry + 1]
        if self.shop.has_steps:
            self.network.undo()
        self.makespan.guide_change = 0
        self.sequences.undo()
        self._forget()

    def could_cost_less(self, batch: int) -> bool:
        """Whether it costs more than its parts' processing."""
        return self._cost[batch] > self.batches.weight[batch] * self.batches.duration[batch] + 0.5

    def change(self, penalty: float) -> float:
        guidance = self.distance.price * self._distance_change + self.makespan.guide_change
        return self.cost_change + penalty * self.violation_change + guidance

    def score(self) -> float:
        """The cost. Near an earlier plan, the distance comes first, and the cost only decides between equals."""
        if not self.distance.is_on:
            return self.cost
        if self.cost > self.distance.most_cost + 0.5:
            return 1e300
        return self.cost + 20 * (self.distance.most_cost + 1000) * self.total_distance

    def _time_the_machines(self, penalty: float, most: float) -> bool:
        if self.shop.makespan_cost:  # which is known only at the end
            most = 1e300
        for index in range(self._disturbed_count - 1, -1, -1):
            self._disturbed[index] = self._pass_backward(self._disturbed[index])
        for index in range(self._disturbed_count):  # noqa: SIM110 - Cython has no generators here
            if not self._pass_forward(self._disturbed[index], penalty, most):
                return False
        return True

    def _time_the_network(self, most: float) -> bool:
        self.network.steps = 0
        self.network.begin(self.holds_starts)
        for index in range(self._disturbed_count):
            self.network.disturb(self._disturbed[index])
        may_violate, last_end = most >= 1e300 or self.violations > 0, 1e300
        if self.network.tails.is_on and not (may_violate or self.distance.is_on):
            last_end = self.makespan.time + most / self.shop.makespan_cost
        has_times = self.network.retime(most >= 1e300, may_violate, last_end)
        self.steps += self.network.steps + 4 * self.network.links.touched_count
        for index in range(self.network.saved_count if has_times else 0):
            batch = self.network.saved[index]
            start, violation = self.network.start(batch), self.network.violation(batch)
            is_disturbed = self._awaits_backward[batch] == self._move
            if is_disturbed or start != self.sequences.start[batch] or violation or self.violation[batch]:
                self._place(batch, start, violation)
        return has_times

    def _disturb_the_last(self) -> None:
        """Those that the old or the new horizon may hold."""
        since = min(self.sequences.horizon, self.sequences.kept_horizon) - self.shop.longest_finishing
        for machine in range(self.sequences.heads):
            batch = self.sequences.before[machine]
            while batch != machine:
                self._disturb(batch)
                batch = self.sequences.before[batch] if self.sequences.out[batch] >= since else machine

    def _forget(self) -> None:
        self._move += 1
        self.cost_change = self.violation_change = self._distance_change = 0
        self._violations_change = self._saved = self._disturbed_count = self._fees_noted = self._awaiting = 0

    def _save(self, batch: int) -> None:
        if self._saved_in[batch] != self._move:
            self._saved_in[batch], entry = self._move, self._saved
            self._saved += 1
            self._old_times[5 * entry], self._old_times[5 * entry + 1] = batch, self.sequences.setup[batch]
            self._old_times[5 * entry + 2], self._old_times[5 * entry + 3] = (
                self._latest[batch],
                self.sequences.start[batch],
            )
            self._old_times[5 * entry + 4], self._old_costs[3 * entry] = (
                self.sequences.out[batch],
                self._fixed_cost[batch],
            )
            self._old_costs[3 * entry + 1], self._old_costs[3 * entry + 2] = self._cost[batch], self.violation[batch]

    def _take_off(self, batch: int) -> None:
        self.cost_change -= self._cost[batch]
        self.violation_change -= self.violation[batch]
        self._violations_change -= self.violation[batch] > 0
        if self.distance.is_on:
            self._distance_change -= self.distance.of(batch, self.sequences.start[batch])
        if self.shop.has_shared_fees:
            self._count_fees(batch, self.sequences.out[batch], -self.shop.never)
        following = self.sequences.after[batch]
        if following >= self.sequences.heads:
            if self.sequences.is_linked[following]:
                self._disturb(following)
        elif self.shop.has_holding_costs or self.shop.has_steps:
            self._disturb(self.sequences.before[following])

    def _disturb(self, batch: int) -> None:
        """The batch has a new neighbour. Disturbed batches are listed by their old starts, to be passed once each."""
        if batch < self.sequences.heads or self._awaits_backward[batch] == self._move:
            return
        self._save(batch)
        self._awaits_backward[batch], place = self._move, self._disturbed_count
        self._disturbed_count += 1
        while place and self.sequences.start[self._disturbed[place - 1]] > self.sequences.start[batch]:
            self._disturbed[place] = self._disturbed[place - 1]
            place -= 1
        self._disturbed[place] = batch

        machine, previous = self.batches.machine[batch], self.sequences.before[batch]
        changeover = self._changeover(batch)
        self.sequences.setup[batch] = (
            self.batches.first_setup[batch] if previous == machine else self.batches.own_setup[batch]
        )
        self._fixed_cost[batch] = (
            self.shop.batch_cost[machine] + self.shop.running_cost[machine] * self.batches.duration[batch]
        )
        if changeover >= 0:
            self._fixed_cost[batch] += self.shop.changeover_cost[changeover]
            if self.shop.changeover_time[changeover] >= 0:
                self.sequences.setup[batch] = self.shop.changeover_time[changeover]

    def _changeover(self, batch: int) -> int:
        machine, previous = self.batches.machine[batch], self.sequences.before[batch]
        family = self.shop.initial[machine] if previous == machine else self.batches.family[previous]
        return self.shop.changeover(machine, family, self.batches.family[batch]) if family >= 0 else -1

    def _pass_backward(self, batch: int) -> int:
        """Returns the earliest batch that the forward pass has to visit for it."""
        if self._awaits_backward[batch] != self._move:
            return batch
        while self._awaits_backward[self.sequences.after[batch]] == self._move:
            batch = self.sequences.after[batch]
        first = batch
        while batch >= self.sequences.heads:
            is_disturbed = self._awaits_backward[batch] == self._move
            if not is_disturbed and not self.shop.has_holding_costs:
                break
            self.steps += 1
            latest = self._latest_start(batch)
            if latest == self._latest[batch] and not is_disturbed:
                break
            self._save(batch)
            self._awaiting += self._awaits_forward[batch] != self._move
            self._latest[batch], self._awaits_backward[batch], self._awaits_forward[batch] = latest, 0, self._move
            first, batch = batch, self.sequences.before[batch]
        return first

    def _latest_start(self, batch: int) -> int:
        if self.batches.pinned_at[batch] >= 0:
            return self.batches.pinned_at[batch]
        machine, setup, duration = (
            self.batches.machine[batch],
            self.sequences.setup[batch],
            self.batches.duration[batch],
        )
        floor = max(self.batches.release[batch], max(self.calendars.opens[machine], self.shop.now) + setup)
        if self.batches.keeps_time[batch]:
            end = self.calendars.last_end_out_by(machine, self.batches.deadline[batch])
            end = min(end, self.distance.start[self.batches.origin[batch]] + duration)
        elif self.shop.has_holding_costs:
            end = self.calendars.last_end_out_by(machine, self.sequences.wanted_out(batch))
        else:
            return self.calendars.earliest_start(machine, floor, setup, duration)
        following = self.sequences.after[batch]
        if following != machine and self.shop.has_holding_costs:
            end = min(end, self._latest[following] - self.sequences.setup[following])
        return self.calendars.latest_start(machine, end - duration, setup, duration, floor)

    def _pass_forward(self, batch: int, penalty: float, most: float) -> bool:
        """Gives up once only delays are left and the move is too dear already."""
        if self._awaits_forward[batch] != self._move:
            return True
        while self._awaits_forward[self.sequences.before[batch]] == self._move:
            batch = self.sequences.before[batch]
        machine, previous = self.batches.machine[batch], self.sequences.before[batch]
        free = self.calendars.opens[machine]
        if previous != machine:
            free = self.sequences.start[previous] + self.batches.duration[previous]
        while batch != machine:
            self.steps += 1
            start, setup, duration = self._latest[batch], self.sequences.setup[batch], self.batches.duration[batch]
            if free + setup > start or self.batches.pinned_at[batch] >= 0:
                start = self.calendars.earliest_start(machine, max(start, free + setup), setup, duration)
            if self._awaits_forward[batch] == self._move:
                self._awaits_forward[batch] = 0
                self._awaiting -= 1
            elif start == self.sequences.start[batch] and self.batches.pinned_at[batch] < 0:
                break
            elif not self._awaiting and start > self.sequences.start[batch] and self.change(penalty) > most:
                return False
            self._place(batch, min(start, self.shop.never), 0)
            free, batch = self.sequences.start[batch] + duration, self.sequences.after[batch]
        return True

    def _place(self, batch: int, start: int, violation: float) -> None:
        self._save(batch)
        machine = self.batches.machine[batch]
        if self.batches.pinned_at[batch] >= 0:
            violation += start - self.batches.pinned_at[batch]
            start = self.batches.pinned_at[batch]
        out = self.calendars.out(machine, start + self.batches.duration[batch])
        if out > self.batches.deadline[batch]:
            violation += out - self.batches.deadline[batch]
        if self.batches.fill[batch] < self.shop.min_fill[machine] - 1e-13:
            violation += (1 - self.batches.fill[batch] / self.shop.min_fill[machine]) * self.shop.usual_length
        if self.shop.has_min_lots:
            violation += self.batches.shortfall(batch) * self.shop.usual_length
        if self.shop.has_forbidden and (changeover := self._changeover(batch)) >= 0:
            violation += self.shop.is_forbidden[changeover] * self.shop.usual_length
        if violation:  # so that the last small violation is worth mending too
            violation += 0.25 * self.shop.usual_length
        if self.shop.has_shared_fees:
            self._count_fees(batch, self.sequences.out[batch], out)
        if self.distance.is_on:
            self._distance_change += self.distance.of(batch, start)
            if self.sequences.out[batch] > -self.shop.never:  # else it is a draft
                self._distance_change -= self.distance.of(batch, self.sequences.start[batch])
        cost = self._fixed_cost[batch] + self.batches.cost(batch, start, out)
        self.cost_change += cost - self._cost[batch]
        self.violation_change += violation - self.violation[batch]
        self._violations_change += (violation > 0) - (self.violation[batch] > 0)
        self.sequences.start[batch], self.sequences.out[batch], self._cost[batch], self.violation[batch] = (
            start,
            out,
            cost,
            violation,
        )

    def _count_fees(self, batch: int, old_out: int, out: int) -> None:
        lot = self.batches.first_lot[batch] if max(old_out, out) > self.batches.first_due[batch] else -1
        while lot >= 0:
            order = self.batches.order[lot]
            is_late = out > self.shop.due[order]
            if is_late != (old_out > self.shop.due[order]) and self.shop.shared_fee[order]:
                before = self._late_lots[order]
                if self._fee_saved_in[order] != self._move:
                    self._fee_saved_in[order] = self._move
                    self._old_late_lots[2 * self._fees_noted], self._old_late_lots[2 * self._fees_noted + 1] = (
                        order,
                        before,
                    )
                    self._fees_noted += 1
                self._late_lots[order] += 1 if is_late else -1
                self.cost_change += self.shop.shared_fee[order] * ((self._late_lots[order] > 0) - (before > 0))
            lot = self.batches.next_lot[lot]
