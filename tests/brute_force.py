"""Optima of tiny books with whole times, from the rules alone: every batch of every size at every moment."""

import math
from functools import cache


def least_flowtime(instance, anchoring="free", lateness=0):
    """The optimum, or None if the book doesn't fit. `lateness` extends every due date."""
    machines, items = instance.machines, instance.items
    dues = [sorted(o.due for o in instance.orders if o.item == item.name for _ in range(o.quantity)) for item in items]
    anchors = [(order.due, order.due) for order in instance.orders if anchoring == "strict"]
    stops = [anchors + [(stop.start, stop.end) for stop in machine.downtime] for machine in machines]
    changeovers = {(c.from_item, c.to_item): c.setup_time for c in instance.changeovers}
    recipes = [[_recipe(item, machine) for item in items] for machine in machines]

    @cache
    def best(now, made, shop):
        """The least cost of the batches that end at `now` or later. `shop` has each machine's last end and item."""
        unmade = [own[count:] for own, count in zip(dues, made, strict=True)]
        if not any(unmade):
            return 0
        if any(own and own[0] + lateness < now for own in unmade):
            return math.inf
        least = best(now + 1, made, shop)
        for m, (free, previous) in enumerate(shop):
            for i, item in enumerate(items):
                if not recipes[m][i]:
                    continue
                duration, setup, capacity = recipes[m][i]
                setup = changeovers.get((previous, item.name), setup)
                begin = now - duration - (0 if previous is None and instance.first_setup_done else setup)
                if begin < free or any(begin < end and start < now for start, end in stops[m]):
                    continue
                after = (*shop[:m], (now, item.name if changeovers else ""), *shop[m + 1 :])
                for size in range(1, min(capacity, len(unmade[i])) + 1):
                    cost = item.weight * sum(due - now + duration for due in unmade[i][:size])
                    least = min(least, cost + best(now, (*made[:i], made[i] + size, *made[i + 1 :]), after))
        return least

    optimum = best(0, (0,) * len(items), ((0, None),) * len(machines))
    return None if optimum == math.inf else optimum


def least_lateness(instance, anchoring="free"):
    return next(late for late in range(1000) if least_flowtime(instance, anchoring, late) is not None)


def _recipe(item, machine):
    route = next((route for route in item.machines if route.machine == machine.name), None)
    if item.machines and not route:
        return None
    usual = item.processing_time, item.setup_time, min(machine.capacity, item.capacity or machine.capacity)
    own = (route.processing_time, route.setup_time, route.capacity) if route else usual
    return tuple(default if value is None else value for value, default in zip(own, usual, strict=True))
