import pytest

from cpsat_batch import Downtime, Instance, Item, Machine, Order, Route, check, solve
from tests.books import shipped


@pytest.mark.parametrize("mode", ["auto", "cpsat", "beam", "a2"])
def test_an_overload_is_given_in_batches_and_minutes(mode):
    book = shipped("paper-mimd-late")
    result = solve(book, mode=mode)
    assert result.status == "INFEASIBLE"
    assert result.reason == (
        "The orders due by 450 need 12 batches and 550 minutes, 100 more than there are. "
        "They are '#13', '#14', '#15', '#16', '#17' and '#18'. --allow-late gives the least late schedule."
    )
    assert result.conflict == tuple(index for index, order in enumerate(book.orders) if order.due <= 450)


@pytest.mark.parametrize("mode", ["auto", "cpsat", "beam"])
def test_the_largest_lateness_is_the_least_possible(mode):
    book = shipped("paper-mimd-late")
    result = solve(book, mode=mode, allow_late=True, work_limit=0.3)
    assert (result.status, result.max_lateness, result.lateness_proven) == ("LATE", 100, True)
    verdict = check(book, result.schedule)
    assert {violation.rule for violation in verdict.violations} == {"due"}
    assert result.late_orders == verdict.late_orders


def test_a_book_that_fits_is_not_made_late():
    result = solve(shipped("paper-mimd-tight"), allow_late=True)
    assert (result.status, result.late_orders) == ("OPTIMAL", ())


def test_a_batch_longer_than_any_open_stretch_is_named():
    nights = [Downtime(day * 24 + 8, day * 24 + 24) for day in range(5)]
    book = Instance([Machine("M", 5, nights)], [Item("Die", 8, 1)], [Order("Die", 1, 100, "SO-1")], time_unit="h")
    reason = solve(book).reason
    assert "item 'Die' takes at least 9 hours with its setup" in reason
    assert "the longest is 8 hours" in reason


def test_orders_that_need_the_same_machine_are_named():
    only_first = [Route("M1")]
    items = [Item("A", 10, machines=only_first), Item("B", 10, machines=only_first), Item("C", 1)]
    orders = [Order("C", 1, 15), Order("A", 1, 15, "one"), Order("B", 1, 15, "two"), Order("A", 1, 90)]
    book = Instance([Machine("M1", 1), Machine("M2", 1)], items, orders)
    result = solve(book)
    assert (result.status, result.conflict) == ("INFEASIBLE", (1, 2))
    assert "'one'" in result.reason
    assert solve(book, time_limit=0).status == "UNKNOWN"
