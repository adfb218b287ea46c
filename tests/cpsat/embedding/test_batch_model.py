from decimal import Decimal

import pytest
from ortools.sat.python import cp_model

from cpsat_batch import Batch, BatchModel, InputError, Instance, Item, Machine, Order, Schedule, check, solve
from tests.brute_force import least_cost
from tests.instances import shipped, tiny_instance

COMPLETE = "The solution hint is complete and is feasible"
ONE_ITEM = Instance([Machine("M", 4)], [Item("A", 10, 2)], [Order("A", 5, 100), Order("A", 2, 60)])


def solved(model, **params):
    solver, log = cp_model.CpSolver(), []
    solver.parameters.merge_text_format("num_workers: 1 catch_sigint_signal: false log_to_stdout: false")
    for name, value in params.items():
        setattr(solver.parameters, name, value)
    solver.log_callback = log.append
    return solver, solver.solve(model), "\n".join(log)


def hint_log(model):
    return solved(model, log_search_progress=True, stop_after_presolve=True, cp_model_presolve=False)[2]


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_brute_force(seed):
    instance, anchoring = tiny_instance(seed), ("strict", "free", "free")[seed % 3]
    rules = BatchModel(instance, anchoring=anchoring, slots="all")
    rules.minimize_flowtime()
    completions = [rules.completion(order) for order in range(len(instance.orders))]
    solver, status, _ = solved(rules.model)

    optimum = least_cost(instance, anchoring)
    assert status == (cp_model.INFEASIBLE if optimum is None else cp_model.OPTIMAL)
    if optimum is None:
        return
    verdict = check(instance, rules.schedule(solver), anchoring=anchoring)
    assert verdict.valid
    assert verdict.objective == solver.value(rules.flowtime) == optimum
    for order, completion in enumerate(completions):
        ends = [batch.end for batch in verdict.batches if any(served.order == order for served in batch.serves)]
        assert solver.value(completion) == max(ends)
    assert {(b.machine, b.setup_start, b.start, b.end) for b in verdict.batches} == {
        (slot.machine, *map(solver.value, (slot.setup_start, slot.start, slot.end)))
        for slot in rules.slots
        if solver.value(slot.present)
    }
    rules.hint(rules.schedule(solver))
    assert COMPLETE in hint_log(rules.model)


def test_a_hint_covers_variables_made_after_it_and_keeps_the_callers():
    instance = shipped("paper-mimd")
    rules = BatchModel(instance)
    rules.model.add_hint(rules.model.new_int_var(0, 9, "own"), 7)
    for _ in range(2):
        rules.hint(solve(instance, mode="a2").schedule)
    rules.minimize_flowtime()
    rules.completion(3)
    assert f"{COMPLETE}. Its objective value is 346300" in hint_log(rules.model)


def test_two_share_a_model_and_leave_its_objective_alone():
    model = cp_model.CpModel()
    own = model.new_int_var(0, 5, "own")
    model.maximize(own)
    north, south = (BatchModel(ONE_ITEM, model, name=name) for name in ("north", "south"))
    assert solved(model)[0].objective_value == 5
    assert len({variable.name for variable in model.proto.variables}) == len(model.proto.variables)

    model.add(north.completion(0) + 1 <= south.completion(0))
    model.minimize(north.flowtime + south.flowtime)
    solver, status, _ = solved(model)
    alone = 4 * 10 + 1 * 22 + 2 * 10
    assert status == cp_model.OPTIMAL
    assert [check(ONE_ITEM, rules.schedule(solver)).objective for rules in (north, south)] == [alone + 5, alone]


def test_slots_are_visible_and_can_be_raised():
    instance = Instance([Machine("M", 10)], [Item("A", 1), Item("Unordered", 1)], [Order("A", 10, 100)])
    statuses = []
    for slots, count in (None, 4), (1, 4), ({"A": 6}, 6), (10**9, 10), ("all", 10):
        rules = BatchModel(instance, slots=slots)
        assert (rules.slot_counts, len(rules.slots)) == ({"A": count, "Unordered": 0}, count)
        assert rules.has_all_slots == (count == 10)
        for slot in rules.slots:
            rules.model.add(slot.size <= 1)
        statuses.append(solved(rules.model)[1])
    assert statuses == [cp_model.INFEASIBLE] * 3 + [cp_model.OPTIMAL] * 2


def test_decimals_become_ticks_and_back():
    rules = BatchModel(Instance([Machine("M", 4)], [Item("A", 2.25, weight=0.5)], [Order("A", 3, 10)]))
    assert (rules.to_ticks(1.5), rules.to_time(150), rules.horizon) == (150, Decimal("1.5"), 1000)
    rules.minimize_flowtime()
    solver = solved(rules.model)[0]
    assert solver.value(rules.flowtime) * rules.flowtime_unit == Decimal("3.375")
    assert solver.objective_value == pytest.approx(3.375)
    assert rules.schedule(solver) == Schedule([Batch("M", "A", 3, 7.75)])


def test_a_solver_without_a_solution_gives_no_schedule():
    rules = BatchModel(ONE_ITEM)
    rules.model.add(rules.completion(0) <= 5)
    with pytest.raises(InputError, match="no solution: its status is INFEASIBLE"):
        rules.schedule(solved(rules.model)[0])


SINGLES = Schedule([Batch("M", "A", 1, start) for start in range(20)])
TWENTY = Instance([Machine("M", 20)], [Item("A", 1)], [Order("A", 20, 100)])
HEAVY = Instance([Machine("M", 10**6)], [Item("A", 1, weight=10**14)], [Order("A", 10**6, 100)])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: BatchModel("book.json"), "must be an Instance"),
        (lambda: BatchModel(ONE_ITEM, "strict"), "must be a CpModel"),
        (lambda: BatchModel(ONE_ITEM, anchoring="loose"), "anchoring must be one of"),
        (lambda: BatchModel(ONE_ITEM, slots={"B": 3}), "slots: unknown item 'B'"),
        (lambda: BatchModel(ONE_ITEM, slots=2.5), "slots must be whole numbers"),
        (lambda: BatchModel(ONE_ITEM).completion(2), "index into the instance's 2 orders"),
        (lambda: BatchModel(ONE_ITEM).to_ticks(0.5), "0.5 is no whole number"),
        (lambda: BatchModel(ONE_ITEM).hint(Schedule()), "the hint breaks the rules"),
        (lambda: BatchModel(TWENTY).hint(SINGLES), "20 batches of item 'A', and the model 4 slots"),
        (lambda: BatchModel(HEAVY).flowtime, "too large for CP-SAT's 64 bits"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()
