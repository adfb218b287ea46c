from datetime import datetime
from decimal import Decimal

import pytest

from cpsat_batch import InputError
from cpsat_batch.files.tables.plan.lots import WrittenLot, lots_text, parse_lots

NAMES = ["a; b", 'q"', "x for y", "due", "for", " a", "a ", "a\nb", "\x00", "炉\xa0", "歯車", "2 x 4", "back\\slash"]


def test_lots_read_as_a_sentence():
    lots = [
        WrittenLot(50, "Gear", "SO-1", datetime(2027, 3, 15, 14)),
        WrittenLot(20, "Drive shaft", "", Decimal("1.5")),
    ]
    text = "50 x Gear for SO-1 due 2027-03-15 14:00; 20 x Drive shaft due 1.5"
    assert (lots_text(lots), parse_lots(text)) == (text, lots)


def test_any_name_reads_back():
    lots = [WrittenLot(1, item, order, -20270315) for item in NAMES for order in NAMES]
    assert parse_lots(lots_text(lots)) == lots


def test_a_planner_may_leave_out_the_order_and_the_date():
    assert parse_lots("5x Gear for SO-1 ;7 x Pin;") == [WrittenLot(5, "Gear", "SO-1"), WrittenLot(7, "Pin")]


@pytest.mark.parametrize("text", ["Gear", "2.5 x Gear", "5 x Gear due soon", '5 x "Gear', r'5 x "\q"'])
def test_what_is_no_lot_is_quoted(text):
    with pytest.raises(InputError, match="is not a lot") as error:
        parse_lots(f"1 x Pin; {text}")
    assert "Pin" not in str(error.value)
