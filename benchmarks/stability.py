"""How much a replan changes on the next morning: `python -m benchmarks.stability`."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from statistics import mean

import click

from benchmarks.coating_shop import CoatingShop, morning
from cpsat_batch import Order, Result, replan, solve
from cpsat_batch.reports.summary import changes_within_a_day


def still_open(plan: Result, now: int) -> list[Order]:
    """The plan's orders, less the parts that are out by now. Staff come in at that time."""
    made = Counter[int]()
    for batch in plan.batches:
        made.update(dict(batch.serves) if batch.end <= now else {})
    left = (replace(order, quantity=order.quantity - made[line]) for line, order in enumerate(plan.orders))
    return [order for order in left if order.quantity]


def news(shop: CoatingShop) -> Iterator[tuple[str, list[Order]]]:
    yield "no news", []
    yield "one small order due in two weeks", [shop.order(1, days=10, area=100)]
    yield "ten ordinary orders", [shop.order(1) for _ in range(10)]


@click.command()
@click.option("--seed", "seeds", type=int, multiple=True, default=[1, 2, 3, 4, 5], help="Of a shop. Repeatable.")
@click.option("--keep-within", "shares", multiple=True, default=["5%", "0%"], help="Repeatable.")
@click.option("--time-limit", type=float, default=10.0)
def main(seeds: tuple[int, ...], shares: tuple[str, ...], time_limit: float) -> None:
    """The changes as a share of the new plan's batches, and how many of them are in the next 24 hours."""
    rows: dict[tuple[str, str], list[tuple[float, int]]] = defaultdict(list)
    for seed in seeds:
        shop, now = CoatingShop(seed), morning(1)
        monday = solve(shop.instance(shop.first_orders()), time_limit=time_limit)
        for name, orders in news(shop):
            for share in shares:
                today = replan(shop.instance([*still_open(monday, now), *orders]), monday, now=now, keep_within=share)
                result = solve(today, time_limit=time_limit)
                changes, soon = len(result.changes), len(changes_within_a_day(today.instance, result))
                rows[name, share].append((changes / len(result.batches), soon))
                counts = (
                    f"{changes} changes ({soon} soon) to {len(result.batches)} batches, cost {result.objective:.0f}"
                )
                click.echo(f"seed {seed}, {name}, within {share}: {counts}", err=True)
    click.echo("| News | Keep within | Changed, mean | Changed, worst | Changes in 24 hours, worst |")
    click.echo("| --- | --- | --- | --- | --- |")
    for (name, share), runs in rows.items():
        changed, soonest = [run[0] for run in runs], max(run[1] for run in runs)
        click.echo(f"| {name} | {share} | {mean(changed):.1%} | {max(changed):.1%} | {soonest} |")


if __name__ == "__main__":
    main()
