"""Lots, numbers and pins in a plan's table."""

import pytest

from cpsat_batch import InputError, Instance, Item, Machine, Order, check, read_schedule

BOOK = Instance(
    [Machine("F1", 100)],
    [Item("Gear", 30, family="Harden"), Item("Shaft", 40, family="Harden"), Item("Pin", 10)],
    [Order("Gear", 10, 500, "007"), Order("Shaft", 20, 400, "S"), Order("Gear", 5, 300)],
)
EVERY_LOT = "10 x Gear for 007 due 500; 20 x Shaft for S; 5 x Gear due 300"


@pytest.fixture
def read(tmp_path):
    def batches_and_notes(*lines):
        (tmp_path / "plan.csv").write_text("\n".join(lines))
        notes = []
        return read_schedule(tmp_path / "plan.csv", BOOK, on_note=notes.append), " ".join(notes)

    return batches_and_notes


@pytest.mark.parametrize(
    "lines",
    [
        ("item,quantity,start,lots", f"Harden,35,100,{EVERY_LOT}"),
        ("recipe,quantity,start,orders", 'harden,35,100,"007 (10), S (20), #3 (5)"'),
        ("item,quantity,start,order", "Gear,10,100,7", "Shaft,20,100,s", "Gear,5,100,"),
        ("item,quantity,start", "Gear,15,100", "Shaft,20,100"),
        ("family,quantity,start", "Harden,35,100"),
    ],
)
def test_a_mixed_load_may_be_written_in_several_ways(read, lines):
    verdict = check(BOOK, read(*lines)[0])
    assert verdict.valid
    assert [sorted(batch.serves) for batch in verdict.batches] == [[(0, 10), (1, 20), (2, 5)]]


def test_the_lots_are_kept_even_if_they_are_not_first_out_first_due(read):
    schedule, _ = read("item,quantity,start,lots", "Harden,10,0,10 x Gear for 007", "Harden,5,200,5 x Gear due 300")
    assert [batch.serves for batch in schedule.batches] == [((0, 10),), ((2, 5),)]


def test_an_edited_quantity_goes_before_the_lots(read):
    schedule, notes = read("item,quantity,start,lots", f"Harden,25,100,{EVERY_LOT}")
    assert schedule.batches[0].serves == ((0, 10), (1, 15))
    assert "row 2: the lots don't agree" in notes


@pytest.mark.parametrize(
    ("lots", "rule", "note"),
    [
        ("35 x Gear for 007", "quantity", ""),
        ("30 x Gear for X; 5 x Gear due 300", "lots", "not in the order list: 'X'"),
    ],
)
def test_wrong_lots_are_left_for_the_checker_to_name(read, lots, rule, note):
    schedule, notes = read("item,quantity,start,lots", f"Harden,35,100,{lots}")
    assert rule in {violation.rule for violation in check(BOOK, schedule).violations}
    assert note in notes


def test_numbers_and_pins_are_read_and_a_copied_row_loses_its_number(read):
    schedule, notes = read("batch,item,quantity,start,pinned", "9,Gear,5,0,yes", "9,Gear,10,50,", "4.0,Shaft,20,90,no")
    assert [(batch.number, batch.pinned) for batch in schedule.batches] == [(4, False), (9, True), (None, False)]
    assert "row 3: an earlier row has this batch number" in notes


@pytest.mark.parametrize(("column", "cell", "words"), [("pinned", "maybe", "yes or no"), ("lots", "some", "not a lot")])
def test_a_bad_cell_is_named(read, column, cell, words):
    with pytest.raises(InputError, match=f"row 2, column D .*{words}"):
        read(f"item,quantity,start,{column}", f"Harden,35,100,{cell}")
