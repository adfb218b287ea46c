from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

import pytest

from cpsat_batch import InputError
from cpsat_batch.data.clock import Clock, zone_named

SPRING = Clock("h", datetime(2027, 3, 28), "Europe/Berlin")
AUTUMN = Clock("h", datetime(2027, 10, 31), "Europe/Berlin")


def test_dates_are_local_and_times_are_elapsed():
    assert (SPRING.time(datetime(2027, 3, 29)), AUTUMN.time(datetime(2027, 11, 1))) == (23, 25)
    assert (SPRING.moment(1), SPRING.moment(2)) == ("2027-03-28 01:00", "2027-03-28 03:00")
    assert Clock("h", datetime(2027, 3, 28)).time(datetime(2027, 3, 29)) == 24


def test_a_skipped_time_is_the_moment_of_the_jump():
    times = [SPRING.time(datetime(2027, 3, 28, hour, minute)) for hour, minute in [(2, 0), (2, 59), (3, 0), (3, 30)]]
    assert times == [2, 2, 2, 2.5]


def test_a_repeated_time_is_the_first_unless_its_offset_says_otherwise():
    twice = datetime(2027, 10, 31, 2, 30)
    assert (AUTUMN.time(twice), AUTUMN.time(twice.replace(tzinfo=timezone(timedelta(hours=1))))) == (2.5, 3.5)
    assert AUTUMN.moment(Decimal("3.5")) == "2027-10-31 02:30+01:00"


@pytest.mark.parametrize(
    "clock", [SPRING, AUTUMN, Clock("h", datetime(2027, 4, 3, 12, tzinfo=UTC), "Australia/Lord_Howe")]
)
def test_what_is_written_reads_back(clock):
    for time in (Decimal(quarter) / 4 for quarter in range(-8, 40)):
        assert clock.time(datetime.fromisoformat(clock.moment(time))) == clock.time(clock.date(time)) == time


@pytest.mark.parametrize(
    ("name", "hint"), [("berlin", "'Europe/Berlin'"), ("New York", "'America/New_York'"), ("../x", "an IANA name")]
)
def test_an_unknown_zone_gets_a_hint(name, hint):
    with pytest.raises(InputError, match=hint):
        zone_named(name)
