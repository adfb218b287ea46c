"""Dies are turned, hardened and tempered twice. A die looks the same after either temper, so no batch may mix them."""

from cpsat_batch import BatchModel, Instance, Item, Machine, Order, Route, Step, solve

STEPS = [
    Step("Turn", time_per_part=5, machines=[Route("Lathe")]),
    Step("Harden", processing_time=30, machines=[Route("Furnace")]),
    Step("First temper", family="Temper", processing_time=40, max_wait=10, machines=[Route("Temperer")]),
    Step("Second temper", family="Temper", processing_time=40, machines=[Route("Temperer")]),
]
SECOND_TEMPER = 3
SHOP = Instance(
    machines=[Machine("Lathe"), Machine("Furnace", capacity=20), Machine("Temperer", capacity=20)],
    items=[Item("Die", steps=STEPS)],
    orders=[Order("Die", 6, due=300, whole=True), Order("Die", 4, due=340, whole=True)],
)


def tempers_apart(rules: BatchModel) -> None:
    for slot in rules.slots:
        if slot.item == "Temper":
            is_second = rules.model.new_bool_var("")
            for (_, step), parts in slot.lots_by_step.items():
                rules.model.add(parts == 0).only_enforce_if(~is_second if step == SECOND_TEMPER else is_second)


if __name__ == "__main__":
    print("With mixed tempers:", solve(SHOP, time_limit=3).objective)
    result = solve(SHOP, customize=tempers_apart, time_limit=3)
    print("With the tempers apart:", result.objective)
    for batch in result.batches:
        lots = ", ".join(f"{STEPS[lot.step].name} for order {lot.order}" for lot in batch.serves)
        print(f"  {batch.start}-{batch.end} {batch.machine}: {lots}")
