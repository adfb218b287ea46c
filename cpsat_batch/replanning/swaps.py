"""Stretches of work that two machines could exchange, to bring batches back to the machine that they were on."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from cpsat_batch.book.exact import Number
from cpsat_batch.book.schedule import CheckedBatch
from cpsat_batch.checking.shop import Shop

Pair = tuple[str, str]


def swaps(shop: Shop, batches: Sequence[CheckedBatch], homes: Mapping[int, str]) -> Iterator[dict[int, str]]:
    """Each gives some batches, by their place, the other machine. `homes` are the machines that they were on."""
    fixed = {(batch.machine, batch.start) for batch in shop.instance.fixed}
    strays = Counter(
        (min(both), max(both)) for place, home in homes.items() if len(both := {home, batches[place].machine}) > 1
    )
    lanes = defaultdict(list)
    for place, batch in enumerate(batches):
        lanes[batch.machine].append(place)
    for pair, _ in strays.most_common():
        other = {pair[0]: pair[1], pair[1]: pair[0]}

        def gain(stretch: Sequence[int], other: Mapping[str, str] = other) -> int:
            if any((batches[place].machine, batches[place].start) in fixed for place in stretch):
                return -1
            on = [(homes.get(place), batches[place].machine) for place in stretch]
            return sum((home == other[machine]) - (home == machine) for home, machine in on)

        stretches = _stretches(shop, batches, sorted(lanes[pair[0]] + lanes[pair[1]]), pair)
        for is_harmless, neighbours in groupby(stretches, key=lambda stretch: gain(stretch) >= 0):
            run = list(neighbours)
            # Each end of a swap changes two setups, so a long one is likelier to fit.
            joined = [place for part in run for place in part]
            for stretch in [joined, *run] if len(run) > 1 else run:
                if is_harmless and gain(stretch) > 0:
                    yield {place: other[batches[place].machine] for place in stretch}


def _stretches(shop: Shop, batches: Sequence[CheckedBatch], places: Sequence[int], pair: Pair) -> list[list[int]]:
    """The two machines' batches, cut wherever neither is running and crossing over leaves the changeovers' cost."""
    following: list[dict[str, str]] = [{}]
    for place in reversed(places):
        following.append(following[-1] | {batches[place].machine: batches[place].item})
    last = {name: shop.machines[name].initial_item if name in shop.machines else None for name in pair}
    stretches: list[list[int]] = []
    busy_until: Number = 0
    for place, families in zip(places, reversed(following), strict=False):
        batch = batches[place]
        straight, crossed = (
            sum(_cost(shop, name, last[name], families.get(source)) for name, source in zip(pair, sources, strict=True))
            for sources in (pair, pair[::-1])
        )
        if not stretches or (batch.start >= busy_until and straight == crossed):
            stretches.append([])
        stretches[-1].append(place)
        last[batch.machine], busy_until = batch.item, max(busy_until, batch.end)
    return stretches


def _cost(shop: Shop, machine: str, previous: str | None, family: str | None) -> Number:
    changeover = shop.changeover(machine, previous, family) if previous and family else None
    return (changeover.cost or 0) if changeover else 0
