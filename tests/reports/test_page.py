"""The page in a real browser. `open_page` also fails a test on a console error or a network request."""

from datetime import datetime

import pytest

from cpsat_batch import Batch, Instance, Schedule, solve
from tests.instances import shipped
from tests.reports.samples import AWKWARD_NAMES, awkward, gears, hardening, long_instance, replanned, two_ovens
from tests.reports.test_delays import queue

expect = pytest.importorskip("playwright.sync_api").expect

WHOLE = "Mon 2100-03-15 07:30 to Tue 2100-03-16 10:00"


def words(page, selector):
    return " ".join(page.locator(selector).inner_text().split())


def table(page, name):
    cells = "(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    return page.locator(f"#{name} tbody tr").evaluate_all(cells)


def middle(page, label):
    """Of a batch's label in the chart, once that is drawn anew."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    box = page.locator("#plan .gantt").get_by_text(label).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_mouse_zooms_moves_and_reads_a_batch(open_page):
    page = open_page(*two_ovens())
    shown = page.locator("#plan output")
    expect(shown).to_have_text(WHOLE)
    page.get_by_label("Zoom in").click()
    expect(shown).to_have_text("Mon 2100-03-15 14:00 to Tue 2100-03-16 03:30")

    x, y = middle(page, "(5)")
    page.mouse.move(x, y)
    expect(page.locator("#tip")).to_contain_text("5 of 10 parts")
    page.mouse.down()
    page.mouse.move(x - 200, y, steps=2)
    page.mouse.up()
    assert middle(page, "(5)")[0] == pytest.approx(x - 200, abs=1)

    page.mouse.click(x - 200, y)
    assert words(page, "#plan .details") == (
        "Batch 3 Machine Big Item Gear Parts 5 of 10 (50%) Setup Mon 2100-03-15 23:30 (30 min) "
        "Start Tue 2100-03-16 00:00 End Tue 2100-03-16 02:00 Orders "
        "SO-1: 2 of 12 parts, due Tue 2100-03-16 03:00, ready 1 h before "
        "SO-2: 3 of 3 parts, due Tue 2100-03-16 10:00, ready 8 h before"
    )
    page.get_by_text("Show all").click()
    expect(shown).to_have_text(WHOLE)
    page.mouse.move(x, y)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    expect(shown).not_to_have_text(WHOLE)


def test_the_keyboard_goes_from_batch_to_batch(open_page):
    page = open_page(*two_ovens())
    page.locator("#plan .gantt").focus()
    for key, batch in ("ArrowRight", 2), ("ArrowRight", 3), ("ArrowRight", 3), ("ArrowDown", 1), ("ArrowUp", 2):
        page.keyboard.press(key)
        assert words(page, "#plan .details").startswith(f"Batch {batch} ")
    page.keyboard.press("+")
    expect(page.locator("#plan output")).not_to_have_text(WHOLE)
    page.keyboard.press("0")
    expect(page.locator("#plan output")).to_have_text(WHOLE)


def test_fingers_tap_and_pinch(open_page):
    page = open_page(*two_ovens())
    x, y = middle(page, "(10)")
    apart = middle(page, "(5)")[0] - x
    page.touchscreen.tap(x, y)
    assert words(page, "#plan .details").startswith("Batch 2 ")
    touch = page.context.new_cdp_session(page)
    for kind, places in ("touchStart", [x, x + 100]), ("touchMove", [x, x + 200]), ("touchEnd", []):
        points = [{"x": place, "y": y, "id": finger} for finger, place in enumerate(places)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert middle(page, "(5)")[0] == pytest.approx(x + 2 * apart, abs=2)


def test_figures_baseline_and_tables(open_page):
    instance, result = two_ovens(start=None, gear_due=1150)
    initial = Schedule([Batch("Small", "Pin", 4, 10), Batch("Big", "Gear", 10, 30), Batch("Big", "Gear", 5, 180)])
    page = open_page(instance, result, initial, "Initial plan")
    # 2 * (10 * 250 + 2 * 120 + 3 * 600) + 4 * 1000, and 2 * (10 * 1120 + 2 * 970 + 3 * 1500) + 4 * 1090
    assert "Largest lateness 50 minutes not proven least Flowtime 13,080" in words(page, ".figures")
    assert words(page, "#baseline .lead") == "Flowtime 39,640 weighted part-minutes in 3 batches."
    assert words(page, "#stock .legend") == "This schedule (peak 19) Initial plan (peak 19)"
    assert page.locator("#progress path.line").count() == 2
    assert table(page, "batches")[1] == [
        *("3", "Big", "Gear", "5", "50%", "1,050", "1,080", "1,200"),
        "SO-1 (2) late, SO-2 (3)",
    ]
    *facts, why, batches = table(page, "orders")[1]
    assert [*facts, batches] == ["SO-1", "Gear", "12", "1,150", "1,200", "50 min late", "2, 3"]
    assert why.startswith("Big is free at 30 and the parts are there")
    page.locator("#orders").get_by_role("button", name="Parts").click()
    assert [row[2] for row in table(page, "orders")] == ["3", "4", "12"]
    page.locator("#baseline .zoom-in").click()
    expect(page.locator("#plan output")).to_have_text("In minutes, 412 to 1,268")


def test_an_infeasible_instance_shows_work_against_time(open_page):
    instance = shipped("paper-mimd-late")
    page = open_page(instance, solve(instance))
    assert page.locator("h2:visible").all_inner_texts()[0] == "Work needed against time available"
    assert table(page, "dues")[1] == ["450", "12", "550 min", "450 min", "100 min short"]
    assert sum(bool(row[-1]) for row in table(page, "orders")) == 6


def test_an_empty_instance_has_only_its_heading(open_page):
    instance = Instance([], [], [])
    page = open_page(instance, solve(instance))
    assert words(page, ".verdict") == "OPTIMAL There is nothing to make."
    assert page.locator("section:visible").count() == 0


def test_names_stay_text(open_page):
    instance, result = awkward()
    page = open_page(instance, result, result.schedule, AWKWARD_NAMES[0])
    page.locator("#batches .link").first.click()
    assert page.title().startswith(AWKWARD_NAMES[0])
    assert AWKWARD_NAMES[0] in words(page, "#plan .details")
    assert [row[0] for row in table(page, "orders")[:2]] == AWKWARD_NAMES[:2]
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)


def test_a_year_of_batches_needs_few_elements(open_page):
    page = open_page(*long_instance(11_000))
    page.get_by_text("Show all").click()
    expect(page.locator("#plan output")).to_have_text("In minutes, 0 to 660,000")
    assert page.locator("*").count() < 2000
    page.locator("#batches input").fill("#10999")
    page.locator("#batches .link").click()
    assert words(page, "#plan .details").startswith("Batch 10999 Machine M Item P2")
    expect(page.locator("#plan .gantt")).to_contain_text("(10)")


def test_print_has_the_whole_chart_and_whole_tables(open_page):
    page = open_page(*long_instance(100))
    rows = "document.querySelector('#batches tbody').rows.length"
    page.evaluate(f"addEventListener('beforeprint', () => {{ window.rows = {rows} }})")
    assert page.pdf().startswith(b"%PDF")
    assert page.evaluate("window.rows") == 100
    assert page.locator("#plan .printed svg").count() == 3
    assert len(table(page, "batches")) == 25


def test_a_replanned_shop_with_mixed_loads(open_page):
    page = open_page(*replanned())
    assert words(page, ".costs") == "Holding (flowtime) 1,777.5 Late fees 300 Batch costs 100"
    assert [row[:2] for row in table(page, "changes")] == [["dropped", "13"], ["new", "14"], ["moved", "12"]]
    for kind in "unstaffed", "now", "held", "settled", "late":
        assert any(
            page.locator(f"#plan .gantt path.{kind}").evaluate_all("(all) => all.map((p) => p.getAttribute('d'))")
        )
    page.locator("#batches .link").get_by_text("14").click()
    details = words(page, "#plan .details")
    assert details.startswith("Batch 14 (new) Machine Quench Recipe Carburise Parts 90, 75% full")
    assert "Unload Wed 2100-03-31 06:00" in details
    assert details.endswith("WO-3, Gear: 40 of 40 parts, due Wed 2100-03-31 06:00, 2 h late")
    assert table(page, "orders")[1][-4:] == ["", "from stock", "", ""]


def test_dispatch_lists_on_screen_and_on_paper(open_page):
    page = open_page(*hardening())
    assert "WO-3 Gear 40 Wed 31 Mar 06:00 LATE" in words(page, ".lists")
    page.get_by_label("Machine").select_option("Vacuum")
    assert "12 Tue 30 Mar 23:30 00:30 03:30 Punch" in words(page, ".lists")
    titles = "[...document.querySelectorAll('.printed .title span')].map((span) => span.textContent)"
    page.evaluate(f"addEventListener('beforeprint', () => {{ window.printed = {titles} }}); window.print = () => {{}}")
    page.pdf()
    assert page.evaluate("window.printed") == ["Quench", "Quench", "Vacuum", "Vacuum"]
    page.get_by_role("button", name="Print").click()
    assert b"/Count 1" in page.pdf()
    assert page.evaluate("window.printed") == ["Vacuum", "Vacuum"]


def test_times_are_local_when_the_clocks_change(open_page):
    page = open_page(*hardening(start=datetime(2027, 3, 27, 6)))
    assert table(page, "batches")[1][7:10] == ["Sat 2027-03-27 21:00", "Sun 2027-03-28 04:00", "Sun 2027-03-28 07:00"]
    ticks = page.locator("#plan .gantt .tick").all_text_contents()
    assert ticks[ticks.index("Sun 28 Mar") :][:3] == ["Sun 28 Mar", "03:00", "06:00"]
    assert page.locator("#plan .gantt .day").text_content() == "Sat 27 Mar 2027"


def test_an_order_is_followed_from_the_keyboard(open_page):
    page = open_page(*gears())
    page.locator("#plan .gantt").focus()
    page.keyboard.type("/wo")
    assert words(page, ".matches") == "WO-1 30 parts of Gear, due Mon 2100-03-15 19:20 WO-2 10 parts of Pin"
    for key in "ArrowDown", "Enter", "n", "n", "n", "n":
        page.keyboard.press(key)
    assert "Ready Mon 2100-03-15 19:30, 10 min late. Steps that parts have passed already: Turn (6)." in words(
        page, ".route"
    )
    assert [row[:6] for row in table(page, "plan")[2:]] == [
        ["Harden", "3", "Furnace", "20", "batch 1 (14), stock between steps (6)", "20 min"],
        ["Harden", "4", "Furnace", "10", "batch 2", "3 h 40 min"],
        ["Temper", "5", "Temperer", "30", "batch 3 (20), batch 4 (10)", "5 h 20 min"],
    ]
    assert page.locator(".gantt .handover").get_attribute("d").count("M") == 4
    assert words(page, '.route [aria-current="true"]').startswith("Harden 4 ")
    assert "Parts 20, 75% of the capacity litres 60 of 100 (60%)" in words(page, "#plan .details")
    page.keyboard.press("f")
    assert words(page, ".route [role=status]") == "WO-2: 10 parts of Pin. Ready Mon 2100-03-15 16:00."
    assert page.locator(".gantt .dimmed .batch").all_text_contents() == ["1", "2", "3", "5"]
    page.keyboard.press("Escape")
    page.keyboard.press("Escape")
    assert (words(page, ".route"), page.locator(".gantt .dimmed *[d^=M]").count()) == ("", 0)


def test_steps_and_limits_in_the_tables_stay_text(open_page):
    script, image = AWKWARD_NAMES[:2]
    page = open_page(*gears(order=script, item="__proto__", harden=image, limit=image))
    assert [[*row[3:6], *row[7:]] for row in table(page, "orders")] == [
        ["Mon 2100-03-15 19:20", "Mon 2100-03-15 19:30", "10 min late", "1, 2 → 3, 4 → 5"],
        ["", "Mon 2100-03-15 16:00", "", "4"],
    ]
    assert [row[4:6] for row in table(page, "batches")[1:3]] == [["", ""], ["50%", f"{image} 100%"]]
    page.locator("#orders .order").first.click()
    page.locator(".route .link").get_by_text("3").click()
    assert f"{script}, __proto__, {image}: 20 of 30 parts" in words(page, "#plan .details")
    page.get_by_label("Machine").select_option("Furnace")
    assert "From stock between steps (6 parts) To Temperer, batch 5, at 17:00" in words(page, ".lists")
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)


def test_the_load_names_the_bottleneck_and_leads_to_a_day(open_page):
    page = open_page(*hardening())
    assert words(page, "#load .verdict") == (
        "The bottleneck is Quench. It is the busiest machine, at 31% of its open time (11 of 35 h)."
    )
    assert words(page, "#load tbody tr:first-child").endswith("50% 8 of 16 h 2 batches 16% 3 of 19 h 1 batch")
    page.locator("#load").get_by_text("Tue 30 Mar").click()
    expect(page.locator("#plan output")).to_have_text("Tue 2100-03-30 08:00 to Wed 2100-03-31 00:00")


def test_a_late_order_says_why(open_page):
    assert "waits for Oven, which runs batch 1 until 30." in words(open_page(*queue()), "#orders")
