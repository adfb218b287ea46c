"""The earliest date for a new order, on instances whose answers are worked out here."""

import json
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

import pytest

from cpsat_batch import (
    Downtime,
    InputError,
    Instance,
    Item,
    Machine,
    Order,
    Route,
    Step,
    check,
    promise,
    read_instance,
    read_result,
    replan,
    solve,
    write_instance,
)
from tests.cli.commands import run
from tests.instances import INSTANCES

OVEN, ITEMS = Machine("Oven", 10), [Item("A", 30), Item("B", 20), Item("Huge", 20, size=11)]


def shop(*orders, **fields):
    return Instance(**{"machines": [OVEN], "items": ITEMS, "orders": orders} | fields)


def proven(instance, *order, **options):
    answer = promise(instance, *order, work_limit=5, **options)
    verdict = check(answer.instance, answer.result.schedule)
    assert verdict.valid or options.get("allow_late")
    assert verdict.objective == answer.result.objective
    assert answer.instance.orders[-1].due == answer.ready
    assert len(answer.instance.orders) - 1 not in [late.order for late in verdict.late_orders]
    assert (answer.ready_proven, answer.cost_proven) == (True, True)
    return answer.ready, answer.extra_cost


@pytest.mark.parametrize(
    ("other", "answer"),
    [
        (Order("A", 10, due=50), (20, 200)),  # B goes first
        (Order("A", 10, due=49), (50, 200 + 190)),  # A goes first, and waits 19 min
        (Order("A", 10, due=49, late_cost=0), (50, 200 + 190)),  # though lateness would be free
        (Order("A", 10, due=10, late_cost=0), (50, 200)),  # late already, and no later
    ],
)
def test_no_other_order_gets_late_or_later(other, answer):
    assert proven(shop(other), "B", 10) == answer


def test_the_last_part_counts_and_not_the_sum_of_all():
    # The big oven would have 10 parts out at 20 and the last at 40. The slow one takes that part, until 35.
    items = [Item("B", machines=[Route("Oven", 20), Route("Slow", 35)])]
    assert proven(shop(machines=[OVEN, Machine("Slow", 10)], items=items), "B", 11) == (35, 200 + 35)


def test_a_release_a_stop_and_unstaffed_time():
    oven = replace(OVEN, downtime=[Downtime(20, 40)], unstaffed=[Downtime(50, 70)])
    assert proven(shop(machines=[oven]), "B", 1, release=0.5) == (70, 20)


def test_steps():
    steps = [Step("Wash", 10, machines=[Route("Washer")]), Step("Bake", 20, machines=[Route("Oven")], max_wait=0)]
    items = [ITEMS[0], Item("C", steps=steps)]
    items[0] = replace(items[0], machines=[Route("Oven")])
    instance = shop(Order("A", 1, due=30), machines=[OVEN, Machine("Washer", 10)], items=items)
    assert proven(instance, "C", 2) == (50, 2 * 30)


@pytest.mark.parametrize(("due", "answer"), [(30, (0, 300)), (29, (30, 300))])
def test_stock_goes_to_the_new_order_only_if_the_other_can_be_made_in_time(due, answer):
    assert proven(shop(Order("A", 10, due=due), items=[Item("A", 30, stock=10)]), "A", 10) == answer


def test_a_batch_that_has_begun_stays():
    instance = shop(Order("A", 10, due=100))
    today = replan(instance, solve(instance), now=80)
    assert proven(today, "B", 10) == (120, 200)
    assert [change.kind for change in promise(today, "B", 10, work_limit=5).result.changes] == ["new"]


def test_other_orders_that_miss_hard_dates_need_allow_late():
    instance = shop(Order("A", 10, due=10))
    with pytest.raises(InputError, match=r"the other orders can't be planned.*--allow-late"):
        promise(instance, "B", 10)
    answer = promise(instance, "B", 10, allow_late=True, work_limit=1)
    assert (answer.ready, answer.extra_cost, answer.result.status) == (50, 200, "LATE")


@pytest.mark.parametrize(
    ("order", "options", "words"),
    [
        (("Hugo", 1), {}, "unknown item 'Hugo' .did you mean 'Huge'"),
        (("Huge", 1), {}, "the new order can't be planned.*size"),
        (("A", 0), {}, "at least 1"),
        (("A", 1), {"release": "2027-03-15"}, "the instance has no dates"),
    ],
)
def test_errors(order, options, words):
    with pytest.raises(InputError, match=words):
        promise(shop(Order("A", 10, due=50)), *order, **options)


def test_shifts_go_on_after_the_weeks_that_were_read():
    instance = read_instance(INSTANCES / "hardening/monday.csv", shop=INSTANCES / "hardening/shop")
    answer = promise(
        replace(instance, orders=instance.orders[:1]), "Pinion", 200, release="2027-11-06 10:00", work_limit=0.2
    )
    # From that Saturday to Monday 06:00, and then the setup, 6 h and the cooling. Both dates are in winter time.
    assert answer.ready == (datetime(2027, 11, 8, 14, 30) - datetime(2027, 3, 15, 6)).total_seconds() / 3600


def test_the_command(tmp_path):
    write_instance(path := tmp_path / "shop.json", shop(Order("A", 10, due=49)))
    arguments = "promise", path, "--quantity", 10, "--work-limit", 5, "--item"
    done = run(*arguments, "B", "--format", "json", "--release", "30.5", "-o", tmp_path / "plan.json")
    answer = json.loads(done.stdout, parse_float=Decimal)
    assert (done.exit_code, answer["ready"], answer["extra_cost"]) == (0, Decimal("50.5"), 200 + 185)
    assert read_result(tmp_path / "plan.json").orders[-1].name == "new order"
    assert run(*arguments, "B").stdout.startswith("10 of B can be ready at 50.\nIt is proven")
    none = run(*arguments, "Huge", "--format", "json")
    assert (none.exit_code, json.loads(none.stdout)["ready"]) == (1, None)
    assert run(*arguments, "Hugo").exit_code == 2
