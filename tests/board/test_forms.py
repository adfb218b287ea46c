"""What each form does to the folder and the draft, on one oven, without a server."""

import io
from decimal import Decimal

import openpyxl
import pytest

from cpsat_batch import InputError, read_instance, read_result
from cpsat_batch.board.app import create_app
from cpsat_batch.board.desk import Desk
from cpsat_batch.board.folder import Folder
from tests.instances import INSTANCES, ROOT

SHOP = {
    "machines": [["machine", "capacity"], ["Oven", 10], ["Kiln", 10]],
    "items": [["item", "processing_time", "machines"], ["Hub", "2 h", "Oven"]],
    "settings": [["setting", "value"], ["start", "2027-03-15 06:00"]],
    "shifts": [["days", "start", "end"], ["Mon-Fri", "06:00", "22:00"]],
}
HEADER = "order,item,open quantity,due\n"
A, B = "A,Hub,10,2027-03-15 12:00\n", "B,Hub,10,2027-03-16 12:00\n"
HOUR = 60


class Planner:
    def __init__(self, root):
        self.root, self.desk = root, Desk(Folder(root))
        self.client = create_app(self.desk).test_client()

    def refusal(self, action, **fields):
        return self.client.post(f"/do/{action}", data={"revision": self.desk.revision} | fields).json.get("error")

    def do(self, action, **fields):
        assert self.refusal(action, **fields) is None

    def drop(self, text, name="orders.csv"):
        self.do("export", file=(io.BytesIO(text.encode()), name))

    def plan(self, **fields):
        self.do("search", seconds=0.2, **fields)
        self.desk.search.ended.wait()
        assert self.desk.search.error == ""
        return self.starts()

    def starts(self):
        return {batch.number: batch.start / HOUR for batch in self.desk.drafts[-1].result.batches}


@pytest.fixture
def planner(tmp_path):
    (shop := tmp_path / "board" / "shop").mkdir(parents=True)
    for name, rows in SHOP.items():
        (shop / f"{name}.csv").write_text("\n".join(";".join(map(str, row)) for row in rows))
    planner = Planner(shop.parent)
    planner.do("now", now="2027-03-15T06:00")
    planner.drop(HEADER + A + B)
    return planner


def test_a_move_is_judged_and_planned_around_and_undone(planner):
    assert planner.plan() == {1: 4, 2: 28}
    assert "Kiln" in planner.refusal("move", batch=2, machine="Kiln", start="2027-03-16T10:00")
    assert "before now" in planner.refusal("move", batch=2, machine="Oven", start="2027-03-15T05:00")
    planner.do("move", batch=2, machine="Oven", start="2027-03-15T11:00")
    page = planner.client.get("/review").text
    assert "It breaks the rules" in page
    assert "goes from 2,400 to 16,200" in page  # B's 10 parts wait for 25 hours, not for 2
    assert "breaks rules" in planner.refusal("accept")
    assert planner.plan(keep_pins="yes") == {1: 3, 2: 5}
    planner.do("pin", batch=2, pinned="no")
    assert planner.plan(keep_pins="yes") == {1: 4, 2: 28}
    planner.do("undo")
    assert planner.starts() == {1: 3, 2: 5}


def test_in_hours_a_start_goes_to_a_minute_that_has_a_decimal_form(planner):
    (planner.root / "shop" / "settings.csv").write_text("setting,value\nstart,2027-03-15 06:00\ntime_unit,h\n")
    planner.plan()
    planner.do("move", batch=1, machine="Oven", start="2027-03-15T06:40")
    assert planner.desk.drafts[-1].result.batches[0].start == Decimal("0.7")
    assert "moved to Oven at 2027-03-15 06:42" in planner.client.get("/review").text


def test_a_second_tab_overwrites_nothing(planner):
    planner.plan()
    old = planner.desk.revision
    planner.do("move", batch=2, machine="Oven", start="2027-03-16T08:00")
    for action in "accept", "undo", "search":
        assert "another tab" in planner.refusal(action, revision=old, seconds=1)
    assert planner.starts() == {1: 4, 2: 26}


def test_a_draft_is_not_accepted_after_the_shop_has_changed(planner):
    planner.plan()
    (planner.root / "shop" / "downtime.csv").write_text("start,end\n2027-03-15 11:00,2027-03-15 13:00\n")
    assert "have changed" in planner.refusal("accept")
    assert planner.plan(keep_pins="yes") == {1: 3, 2: 28}
    planner.do("accept")


def test_a_batch_runs_long_and_a_pin_is_taken_out(planner):
    planner.plan()
    planner.do("move", batch=2, machine="Oven", start="2027-03-15T13:00")
    planner.do("accept")
    planner.do("now", now="2027-03-15T11:00")
    assert "later end" in planner.refusal("mark", batch=1, mark="long", end="2027-03-15T11:30")
    planner.do("mark", batch=1, mark="long", end="2027-03-15T14:00")
    assert "unpin it" in planner.refusal("search", seconds=1)
    assert "Stays pinned" in planner.client.get("/exceptions").text
    planner.do("mark", batch=2, mark="unpin")
    assert planner.plan() == {1: 4, 2: 28}
    assert planner.desk.drafts[-1].instance.keep_within == Decimal("0.05")
    planner.do("accept")
    assert read_result(planner.root / "plans/0002_2027-03-15_1100/plan.json").batches[0].end == 8 * HOUR
    assert planner.desk.morning().marks == {}
    planner.do("now", now="2027-03-15T07:00")
    assert "Set now to that time or a later one" in planner.refusal("search", seconds=1)


def test_an_export_knows_only_the_work_that_was_finished_when_it_was_new(planner):
    planner.plan()
    planner.do("accept")
    planner.do("now", now="2027-03-15T15:00")
    assert planner.plan() == {1: 4, 2: 28}  # A is still open in the export, and is not made twice
    (planner.root / planner.desk.folder.work().export).write_text(HEADER + A.replace("03-15", "03-17") + B)
    assert sorted(planner.plan().values()) == [28, 52]  # a new export says that it really is open


def test_nothing_outside_the_folder_is_touched(planner, tmp_path):
    (secret := tmp_path / "outside.csv").write_text(HEADER + A)
    planner.drop(HEADER + B, "../../outside.csv")
    planner.drop(HEADER + A + B, "/outside.csv")
    assert {"exports/2027-03-15_outside.csv", "exports/2027-03-15_outside-2.csv"} < {*planner.desk.folder.exports()}
    assert "must be one of" in planner.refusal("export", name="../outside.csv")
    assert "There is no plan" in planner.client.get("/plan.xlsx?plan=../..").text
    try:
        (planner.root / "shop" / "columns.csv").symlink_to(secret)
    except OSError:
        pytest.skip("this user may not make links")
    assert "leads out of" in planner.refusal("answer", answer="column ignore=x")
    assert secret.read_text() == HEADER + A


def test_a_plan_that_is_half_written_is_no_plan(planner, monkeypatch):
    def fail(*_):
        assert planner.desk.folder.plans() == {}  # what a kill at this moment would leave
        raise InputError("the disk is full")

    planner.plan()
    with monkeypatch.context() as patch:
        patch.setattr("cpsat_batch.board.folder.write_result", fail)
        assert planner.refusal("accept") == "the disk is full"
    planner.do("accept")
    assert [path.name for path in (planner.root / "plans").iterdir()] == ["0001_2027-03-15_0600"]


def test_a_missing_column_and_unclear_dates_and_unknown_items_are_settled_from_a_list(planner):
    planner.drop(HEADER.replace("item", "Thing") + "A,Hub,10,05/04/2027 12:00\nF,Freight,1,05/04/2027 12:00\n")
    for answer in "column item=Thing", "date-order dmy", "skip-unknown-items yes":
        assert f'value="{answer}"' in planner.client.get("/orders").text
        planner.do("answer", answer=answer)
    assert [order.due for order in Planner(planner.root).desk.morning().instance.orders] == [(21 * 24 + 6) * HOUR]


def as_workbook(planner):
    book = openpyxl.Workbook()
    for name, rows in SHOP.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    (planner.root / "shop").rename(planner.root / "old")
    book.save(planner.root / "shop.xlsx")
    return book


@pytest.mark.parametrize("shop", ["shop", "shop.xlsx"])
def test_stops_and_shifts_go_into_the_shops_own_tables(planner, shop):
    def stops():
        instance = read_instance(planner.root / planner.desk.folder.work().export, shop=planner.root / shop)
        return [{(stop.start / HOUR, stop.end / HOUR) for stop in own.downtime} for own in instance.machines]

    if shop == "shop.xlsx":
        as_workbook(planner)
    oven, kiln = stops()
    planner.do("period", kind="downtime", machine="Kiln", start="2027-03-15T08:00", end="2027-03-15T09:00")
    planner.do("period", kind="shifts", machine="Oven", start="2027-03-15T22:00", end="2027-03-16T02:00")
    assert stops() == [oven - {(16, 24)} | {(20, 24)}, kiln | {(2, 3)}]
    assert "has changed" in planner.refusal("remove_row", table="downtime", row=2, text="another row")
    planner.do("remove_row", table="downtime", row=2, text="Kiln, 2027-03-15 08:00, 2027-03-15 09:00")
    assert stops()[1] == kiln


def test_a_workbook_with_formulas_is_left_alone(planner):
    book = as_workbook(planner)
    book["Sheet"]["A1"] = "=1+1"
    book.save(path := planner.root / "shop.xlsx")
    before = path.read_bytes()
    assert "add the row field: ignore, header: x" in planner.refusal("answer", answer="column ignore=x")
    assert path.read_bytes() == before


def test_an_extra_shift_does_not_close_a_machine_that_is_always_open(planner):
    (planner.root / "shop" / "shifts.csv").unlink()
    times = {"start": "2027-03-20T06:00", "end": "2027-03-20T12:00"}
    assert "always open" in planner.refusal("period", kind="shifts", machine="Oven", **times)


def test_the_sample_is_the_gear_shop():
    def contents(folder):
        return {path.name: path.read_bytes() for path in folder.rglob("*.csv")}

    assert contents(ROOT / "cpsat_batch/board/sample") == contents(INSTANCES / "gears")
