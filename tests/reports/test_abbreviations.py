import random

import pytest

from cpsat_batch.reports.abbreviations import abbreviations


@pytest.mark.parametrize("seed", range(5))
def test_no_form_belongs_to_two_names(seed):
    choose = random.Random(seed).choice
    words = ["Gear", "Gears", "0000471100", "0000471110", "left", "42CrMo4", "…", "歯車"]
    forms = abbreviations(" ".join(choose(words) for _ in range(choose([1, 3, 8]))) for _ in range(300))
    owned = [form for own in forms.values() for form in set(own)]
    assert len(owned) == len(set(owned))
    assert all(own[0] == name and len(own[-1]) <= 8 for name, own in forms.items())


def test_the_place_where_names_differ_is_kept():
    forms = abbreviations(["Housing for the left gearbox 4711", "Housing for the right gearbox 4711", "Drive shaft"])
    assert "Hous…left g…" in forms["Housing for the left gearbox 4711"]
    assert "Hous…right…" in forms["Housing for the right gearbox 4711"]
    assert "Drive…" in forms["Drive shaft"]
