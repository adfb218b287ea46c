"""One operator loads two ovens, so no two setups can happen at the same time."""

from cpsat_batch import BatchModel, Instance, Item, Machine, Order, solve

SHOP = Instance(
    machines=[Machine("Oven 1", capacity=10), Machine("Oven 2", capacity=10)],
    items=[Item("Gear", processing_time=60, setup_time=20), Item("Shaft", processing_time=50, setup_time=20)],
    orders=[Order("Gear", 20, due=480), Order("Shaft", 18, due=480)],
)


def one_operator(rules: BatchModel) -> None:
    # Unlike add_no_overlap, a cumulative lets a setup of length zero fall anywhere.
    setups = [slot.setup_interval for slot in rules.slots]
    rules.model.add_cumulative(setups, demands=[1] * len(setups), capacity=1)


if __name__ == "__main__":
    print("An operator for each oven:", solve(SHOP, time_limit=3).objective)
    result = solve(SHOP, customize=one_operator, time_limit=3)
    print("One operator for both:", result.objective)
    for batch in result.batches:
        print(f"  {batch.machine}: set up {batch.setup_start}-{batch.start} for {batch.quantity} of {batch.item}")
