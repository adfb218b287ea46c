"""A running furnace draws power by the part, and the site's supply is lower in the peak hours."""

from decimal import Decimal

from cpsat_batch import BatchModel, Instance, Item, Machine, Order, solve

SHOP = Instance(
    machines=[Machine("Furnace 1", capacity=8), Machine("Furnace 2", capacity=8)],
    items=[Item("Die", processing_time=Decimal("2.5"), setup_time=Decimal("0.5"))],
    orders=[Order("Die", 16, due=18)],
    time_unit="h",
)
IDLE_KW, KW_PER_PART = 40, 10
SUPPLY_KW, PEAK_SUPPLY_KW = 240, 180
PEAK_HOURS = (16, 20)


def power_cap(rules: BatchModel) -> None:
    # The model counts time in ticks, here tenths of an hour. The peak is a fixed load on the full supply.
    begin, end = map(rules.to_ticks, PEAK_HOURS)
    peak = rules.model.new_fixed_size_interval_var(begin, end - begin, "peak")
    rules.model.add_cumulative(
        intervals=[peak, *(slot.interval for slot in rules.slots)],
        demands=[SUPPLY_KW - PEAK_SUPPLY_KW, *(IDLE_KW + KW_PER_PART * slot.size for slot in rules.slots)],
        capacity=SUPPLY_KW,
    )


if __name__ == "__main__":
    print("Without the cap:", solve(SHOP, time_limit=3).objective)
    result = solve(SHOP, customize=power_cap, time_limit=3)
    print("With it:", result.objective)
    for batch in result.batches:
        print(f"  {batch.machine}: {batch.start}-{batch.end} h, {IDLE_KW + KW_PER_PART * batch.quantity} kW")
