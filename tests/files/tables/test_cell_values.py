"""Numbers, durations and dates, as a column of a table gives them."""

from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

import pytest

from tests.files.sheets import HEADER, due_dates, read_columns, read_text, refusal


def processing_times(instance):
    return [item.processing_time for item in instance.items]


@pytest.mark.parametrize(
    ("cells", "quantities"),
    [
        (["1,200", "3,000"], [1200, 3000]),
        (["1.200", "3.000"], [1200, 3000]),
        (["1 200", "1'200", "1\u202f200", "1,00,000"], [1200, 1200, 1200, 100_000]),
        (["12.0", "1.200E+02", "1.2E+02", "\uff11\uff12", "12 pcs"], [12, 120, 120, 12, 12]),
        (["2.000", "1.000.000"], [2000, 1_000_000]),
        (["2.000", "35.00"], [2, 35]),
    ],
)
def test_quantities(tmp_path, cells, quantities):
    assert [order.quantity for order in read_columns(tmp_path, quantity=cells).orders] == quantities


def test_decimal_marks_are_exact(tmp_path):
    instance = read_columns(tmp_path, processing_time=["0,1", "1.234,5", "2,125", "0,30000000000000004"])
    assert processing_times(instance) == [Decimal("0.1"), Decimal("1234.5"), Decimal("2.125"), Decimal("0.3")]


def test_another_column_settles_the_decimal_mark(tmp_path):
    assert read_columns(tmp_path, due=["1.000"], processing_time=["30,5"]).orders[0].due == 1000
    assert read_columns(tmp_path, due=["1.000"], processing_time=["30.5"]).orders[0].due == 1


def test_an_ambiguous_number_names_its_column_and_the_option(tmp_path):
    cells = ["1.000", "2.000", "90"]
    message = refusal(read_columns, tmp_path, quantity=cells)
    assert "column B ('quantity'): '1.000' is ambiguous" in message and "--decimal" in message
    assert len(message.splitlines()) == 1
    for mark, first in ("point", 1), ("comma", 1000):
        assert read_columns(tmp_path, quantity=cells, options={"decimal": mark}).orders[0].quantity == first
    assert "with a decimal comma" in refusal(read_columns, tmp_path, due=["1.5"], options={"decimal": "comma"})


def test_commas_between_cells_mean_commas_between_thousands(tmp_path):
    notes = []
    assert read_text(tmp_path, f'{HEADER}\nA,5,"1,000",10,20', on_note=notes.append).orders[0].due == 1000
    assert "--decimal comma" in notes[0]
    assert "ambiguous" in refusal(read_text, tmp_path, f'{HEADER}\nA,5,9000,"1,125",20')


def test_durations(tmp_path):
    cells = ["90", "90 min", "90min.", "1.5 h", "1:30", "01:30:00", "1h30", "1 hr 30 mins", "5400 s", "PT1H30M"]
    cells += ["\uff11\uff0e\uff15 h", "\uff19\uff10\uff0e\uff10", "1.5時間", "90分钟"]
    assert processing_times(read_columns(tmp_path, processing_time=cells)) == [90] * len(cells)
    cells = ["36:00", "1,5 d", "1 day, 12:00:00", "1 days 12:00:00"]
    assert processing_times(read_columns(tmp_path, processing_time=cells)) == [2160] * len(cells)


@pytest.mark.parametrize(
    ("title", "cell", "minutes"),
    [
        ("processing time (h)", "1,5", 90),
        ("Processing_Time_Hours", "2", 120),
        ("processing time in s", "30", Decimal("0.5")),
        ("ProcessingTimeHrs", "2", 120),
        ("processing time [hours per batch]", "20 min", 20),
        ("processing time (h)", "1:20", 80),
        ("processing time (h)", "1.333333333", 80),
        ("processing time (mm:ss)", "1:30", Decimal("1.5")),
    ],
)
def test_a_header_gives_the_unit(tmp_path, title, cell, minutes):
    instance = read_columns(tmp_path, f"item;quantity;due;{title};capacity", processing_time=[cell])
    assert (processing_times(instance), instance.time_unit) == ([minutes], "min")


@pytest.mark.parametrize("cell", ["1:75", "90 kg", "30 min 1 h", "h", "1-2 h", "1e999"])
def test_bad_durations(tmp_path, cell):
    assert f"row 2, column D ('processing_time'): '{cell}'" in refusal(read_columns, tmp_path, processing_time=[cell])


def test_an_unknown_unit_in_a_header_is_not_taken_for_minutes(tmp_path):
    header = "item;quantity;due;processing time (weeks);capacity"
    assert "'weeks' doesn't tell the unit" in refusal(read_columns, tmp_path, header, processing_time=[1])


def test_times_without_a_decimal_form_move_the_instance_to_a_finer_unit(tmp_path):
    notes = []
    instance = read_columns(tmp_path, processing_time=["50 s"], options={"on_note": notes.append})
    assert (instance.time_unit, processing_times(instance), instance.orders[0].due) == ("s", [50], 54_000)
    assert "in seconds" in notes[0]


@pytest.mark.parametrize(
    ("cells", "hour"),
    [
        (["2027-03-15", "2027/3/15", "15.03.2027", "15.3.27", "03/15/2027", "15-03-2027", "2027年3月15日"], 0),
        (["15 Mar 2027", "March 15, 2027", "15-Mar-27", "Mon, 15th March 2027", "15. März 2027", "Mo 15.03.2027"], 0),
        (["14.03.2027 24:00", "3/15/2027 12:00 AM"], 0),
        (["2027-03-15T14:00:00.000", "15.03.2027 14.00", "3/15/27 2 pm", "15 Mar 2027, 2:00 PM"], 14),
        (["20270315"], 0),
    ],
)
def test_dates(tmp_path, cells, hour):
    assert due_dates(read_columns(tmp_path, due=cells)) == [datetime(2027, 3, 15, hour)] * len(cells)


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["03/04/2027", "15/04/2027"], datetime(2027, 4, 3)),
        (["03/04/2027", "03/15/2027"], datetime(2027, 3, 4)),
        (["03.04.2027"], datetime(2027, 4, 3)),
        (["04/04/2027"], datetime(2027, 4, 4)),
    ],
)
def test_the_column_settles_the_order_of_day_and_month(tmp_path, cells, first):
    assert due_dates(read_columns(tmp_path, due=cells))[0] == first


def test_an_ambiguous_date_names_its_column_and_the_option(tmp_path):
    cells = ["03/04/2027", "05/04/2027"]
    message = refusal(read_columns, tmp_path, due=cells)
    assert "column C ('due'): '03/04/2027' is ambiguous" in message and "--date-order" in message
    assert due_dates(read_columns(tmp_path, due=cells, options={"date_order": "dmy"}))[0] == datetime(2027, 4, 3)
    assert due_dates(read_columns(tmp_path, due=cells, options={"date_order": "mdy"}))[0] == datetime(2027, 3, 4)
    header = "item;quantity;due (MM/DD/YYYY);processing_time;capacity"
    assert due_dates(read_columns(tmp_path, header, due=cells))[0] == datetime(2027, 3, 4)


@pytest.mark.parametrize("cell", ["31.02.2027", "15 Mar", "Mar 2027", "2027-03-15 25:00", "2027-03-15 08:00 EST", "11"])
def test_bad_dates(tmp_path, cell):
    assert "row 3, column C ('due')" in refusal(read_columns, tmp_path, due=["2027-03-15", cell])


def test_excels_day_numbers_are_not_taken_for_minutes(tmp_path):
    cells = ["46461.3333333333", "46462"]
    assert "(date)" in refusal(read_columns, tmp_path, due=cells)
    instance = read_columns(tmp_path, "item;quantity;due (date);processing_time;capacity", due=cells)
    assert due_dates(instance) == [datetime(2027, 3, 15, 8), datetime(2027, 3, 16)]
    assert read_columns(tmp_path, "item;qty;due (min);duration;capacity", due=["46462"]).orders[0].due == 46462


def test_time_zones_keep_their_moments(tmp_path):
    instance = read_columns(tmp_path, due=["2027-03-27T12:00+01:00", "2027-03-28T12:00+02:00", "2027-03-28 12:00"])
    assert instance.start.tzinfo == timezone(timedelta(hours=1))
    assert due_dates(instance) == [
        datetime(2027, 3, day, hour, tzinfo=UTC) for day, hour in [(27, 11), (28, 10), (28, 11)]
    ]


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["17032027"], datetime(2027, 3, 17)),
        (["03172027"], datetime(2027, 3, 17)),
        (["1042027", "17042027"], datetime(2027, 4, 1)),
        (["202703171430"], datetime(2027, 3, 17, 14, 30)),
    ],
)
def test_dates_without_separators_are_not_taken_for_minutes(tmp_path, cells, first):
    assert due_dates(read_columns(tmp_path, due=cells))[0] == first


def test_digits_that_may_be_two_dates_or_a_time_need_a_word(tmp_path):
    assert "--date-order" in refusal(read_columns, tmp_path, due=["03042027"])
    header = "item;quantity;due ({});processing_time;capacity"
    assert due_dates(read_columns(tmp_path, header.format("DDMMYYYY"), due=["03042027"])) == [datetime(2027, 4, 3)]
    assert read_columns(tmp_path, header.format("min"), due=["17032027"]).orders[0].due == 17_032_027
