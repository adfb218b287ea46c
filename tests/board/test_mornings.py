"""Two mornings in a real browser, with the sample shop, whose parts go through several steps."""

import pytest
from click.testing import CliRunner

from cpsat_batch import check, read_instance, read_result, read_schedule
from cpsat_batch.cli.commands import cli
from tests.instances import INSTANCES

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=30_000)

MARKUP = "<img src=x onerror=alert(1)>"


def press(page, name):
    """And waits for the page that follows."""
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).or_(page.get_by_role("link", name=name, exact=True)).click()


def plan(page, seconds):
    press(page, "3 Plan")
    page.get_by_label("Search for at most").fill(seconds)
    page.get_by_role("button", name="Plan", exact=True).click()


def accepted(folder, name):
    instance, result = read_instance(folder / name / "instance.json"), read_result(folder / name / "plan.json")
    assert check(instance, result.schedule).valid
    return instance, result


def choose_last_batch_of_lathe(page):
    page.locator("#plan .gantt").focus()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("End")
    return int(page.locator(".details dd").first.inner_text().split()[0])


def monday(page):
    press(page, "Use the sample shop")
    expect(page.locator("#read")).to_contain_text("11 orders in exports/monday.csv")
    plan(page, "600")
    expect(page.locator("#search")).to_contain_text("The best plan so far has a total cost of")
    page.get_by_text("Stop and keep the best plan").click()
    verdict = page.locator("#verdict")
    expect(verdict).to_contain_text("A new plan was made.")
    page.wait_for_load_state()

    page.get_by_label("Follow an order").fill("7204")
    page.keyboard.press("Enter")
    expect(page.locator(".route tbody")).to_contain_text("Grinder")
    page.get_by_text("Stop following").click()

    number = choose_last_batch_of_lathe(page)
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    box = page.locator(".gantt .selected").bounding_box()
    page.mouse.move(x := box["x"] + box["width"] / 2, y := box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(x + 300, y, steps=2)
    with page.expect_navigation():
        page.mouse.up()
    expect(verdict).to_contain_text(f"Batch {number} was moved to Lathe 1")
    expect(verdict).to_contain_text("It breaks the rules")
    expect(page.get_by_role("button", name="Accept")).to_be_disabled()
    press(page, "Undo")
    expect(verdict).to_contain_text("A new plan was made.")

    press(page, "Accept")
    expect(page.locator("#sheets .dispatch")).to_have_count(7)
    expect(page.locator("#sheets")).to_contain_text("WO-7201")


def tuesday(page, export, scrapped, not_run):
    press(page, "1 Orders")
    page.locator(".clock summary").click()
    press(page, "One day later")
    with page.expect_navigation():
        page.locator(".drop input").set_input_files(export)
    page.get_by_label("Your answer").select_option(label='Read the column "Shipped to date" as done_quantity')
    press(page, "Save the answer")
    expect(page.locator("#read")).to_contain_text("12 orders")
    expect(page.get_by_role("cell", name=MARKUP)).to_be_visible()

    press(page, "Next: exceptions")
    for batch, mark in (scrapped, "Scrapped"), (not_run, "Not run"):
        with page.expect_navigation():
            page.get_by_label(f"Batch {batch.number}", exact=True).select_option(label=mark)
    for kind, machine, start, end in (
        ("downtime", "Hobber", "2027-03-16T06:00", "2027-03-17T14:00"),
        ("shifts", "all", "2027-03-20T06:00", "2027-03-20T14:00"),
    ):
        page.locator("[name=kind]").select_option(kind)
        page.locator("[name=machine]").select_option(machine)
        page.locator("#periods [name=start]").fill(start)
        page.locator("#periods [name=end]").fill(end)
        press(page, "Add to the shop")

    plan(page, "0.5")
    expect(page.locator("#problems")).to_contain_text(f"{MARKUP} is ")
    page.wait_for_load_state()
    expect(page.locator("#changes")).to_be_visible()
    expect(page.locator("#load")).to_contain_text("The bottleneck is")

    number = choose_last_batch_of_lathe(page)
    page.keyboard.press("m")
    page.keyboard.press("Tab")
    page.locator(".details [name=start]").fill("2027-03-20T07:00")  # in the extra shift
    with page.expect_navigation():
        page.keyboard.press("Enter")
    page.get_by_text("Plan the rest again").click()
    expect(page.locator("#verdict")).to_contain_text("The rest was planned again.")
    page.wait_for_load_state()
    page.get_by_label("Parts", exact=True).fill("40")
    page.get_by_text("Find the earliest date").click()
    expect(page.locator("#promise output")).to_contain_text("40 parts of Ring gear can be ready by")
    press(page, "Accept")
    expect(page.locator("#sheets")).to_contain_text("planned as of 2027-03-16 06:00")
    return number


def test_two_mornings(browser, start_board, tmp_path):
    board, faults = start_board(), []
    page = browser.new_page(viewport={"width": 1366, "height": 768}, timezone_id="Pacific/Auckland")
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.startswith(board.address) or faults.append(request.url))
    page.goto(board.address)
    monday(page)
    _, first = accepted(board.folder, "plans/0001_2027-03-15_0600")

    header, *rows = (INSTANCES / "gears" / "tuesday.csv").read_text().replace("WO-7212", MARKUP).splitlines()
    lines = [header.replace("Open quantity", "Quantity") + ";Shipped to date", *(f"{row};0" for row in rows[:-1])]
    (export := tmp_path / "export.csv").write_text("\n".join([*lines, f"{rows[-1]};10"]))
    *_, scrapped, not_run = (batch for batch in first.batches if batch.start < 24 * 60)
    moved = tuesday(page, export, scrapped, not_run)

    instance, second = accepted(board.folder, "plans/0002_2027-03-16_0600")
    assert [(b.number, b.start) for b in second.batches if b.pinned] == [(moved, (5 * 24 + 1) * 60)]
    assert min(b.start for b in second.batches if b.machine == "Hobber" and b.start >= 24 * 60) >= (2 * 24 + 8) * 60
    assert instance.orders[-1].quantity == 40
    before = {batch.number: (batch.machine, batch.start) for batch in first.batches}
    changed = {batch.number for batch in second.batches if before.get(batch.number) != (batch.machine, batch.start)}
    assert {change.number for change in second.changes if change.kind in ("new", "moved")} == changed

    with page.expect_download() as download:
        page.get_by_text("Download for Excel").click()
    download.value.save_as(workbook := tmp_path / "plan.xlsx")
    assert check(instance, read_schedule(workbook, instance)).objective == second.objective

    press(page, "Earlier plans")
    page.get_by_role("link", name="Open").last.click()
    expect(page.locator("#verdict")).to_contain_text("A newer plan has replaced it.")
    expect(page.locator("#batches output")).to_contain_text(f"of {len(first.batches)}")
    page.close()
    assert faults == []

    # The command reads the same files, with the saved column and the extra shift.
    files = board.folder / "exports/2027-03-16_export.csv", "--shop", board.folder / "shop"
    replanning = "--replan", board.folder / "plans/0002_2027-03-16_0600/plan.json", "--now", "2027-03-16T06:00"
    outcome = CliRunner().invoke(cli, list(map(str, ["solve", *files, *replanning, "--work-limit", "0.05"])))
    assert outcome.exit_code == 0, outcome.output
