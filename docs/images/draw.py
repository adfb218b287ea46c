"""Draws the docs' pictures of plans by running the commands of the walk-through: `python docs/images/draw.py`.

With the argument `board`, it draws only the planning board. It needs `cpsat-batch`, `pdftoppm` and Chromium on the
PATH, and the `test` extra.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, ImageChops
from playwright.sync_api import sync_playwright

IMAGES = Path(__file__).resolve().parent
ROOT = IMAGES.parent.parent
MARGIN = 40


def main() -> None:
    if sys.argv[1:] != ["board"]:
        draw_walkthrough()
    with (
        TemporaryDirectory() as folder,
        subprocess.Popen(["cpsat-batch", "board", folder, "--no-browser"], stdout=subprocess.PIPE, text=True) as board,
    ):
        try:
            draw_board(board.stdout.readline().strip(), IMAGES / "board.png")
        finally:
            board.terminate()


def draw_walkthrough() -> None:
    page = (ROOT / "docs" / "walkthrough.md").read_text(encoding="utf-8")
    commands = "".join(re.findall(r"^```sh\n(.*?)^```$", page, re.MULTILINE | re.DOTALL))
    with TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "instances" / "hardening", Path(folder, "instances", "hardening"))
        subprocess.run(["bash", "-ec", commands], cwd=folder, check=True)
        week = Path(folder, "week")
        for day in "monday", "tuesday":
            shutil.copy(week / f"{day}.png", IMAGES)
        draw_first_list(week / "monday.pdf", IMAGES / "dispatch.png")
        draw_page(week / "tuesday.html", IMAGES / "page.png")


def draw_first_list(pdf: Path, picture: Path) -> None:
    pages = subprocess.run(["pdftotext", pdf, "-"], capture_output=True, text=True, check=True).stdout.split("\f")
    number = next(str(number) for number, text in enumerate(pages, 1) if "Dispatch list" in text)
    subprocess.run(
        ["pdftoppm", "-png", "-r", "130", "-singlefile", "-f", number, "-l", number, pdf, picture.with_suffix("")],
        check=True,
    )
    with Image.open(picture) as page:
        *_, bottom = ImageChops.invert(page.convert("L")).getbbox() or (page.height,)
        cropped = page.crop((0, 0, page.width, min(page.height, bottom + MARGIN)))
    cropped.save(picture, optimize=True)


def draw_page(html: Path, picture: Path) -> None:
    """Down to the end of its chart."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium") or shutil.which("google-chrome"))
        page = browser.new_page(viewport={"width": 1360, "height": 900}, offline=True)
        page.goto(html.as_uri())
        page.locator("#plan .gantt").focus()
        page.keyboard.press("ArrowRight")
        page.wait_for_selector("#plan .gantt .selected[d^=M]", state="attached")
        bottom = page.evaluate("scrollY + document.querySelector('#plan').getBoundingClientRect().bottom")
        page.screenshot(path=picture, full_page=True, clip={"x": 0, "y": 0, "width": 1360, "height": bottom + 12})


def draw_board(address: str, picture: Path) -> None:
    """The sample shop's Tuesday, after a breakdown, down to the end of its chart."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium") or shutil.which("google-chrome"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})

        def press(*names: str) -> None:
            for name in names:
                with page.expect_navigation():
                    page.get_by_text(name, exact=True).click()

        def plan() -> None:
            press("3 Plan")
            page.get_by_label("Search for at most").fill("3")
            press("Plan")
            page.wait_for_selector(".gantt svg")

        page.goto(address)
        press("Use the sample shop")
        plan()
        press("Accept", "1 Orders")
        page.locator(".clock summary").click()
        press("One day later")
        page.locator("[name=name]").select_option("exports/tuesday.csv")
        press("Read", "2 Exceptions")
        page.locator("[name=machine]").select_option("Furnace")
        page.get_by_label("Until", exact=True).fill("2027-03-16T12:00")
        press("Add to the shop")
        plan()
        bottom = page.evaluate("document.querySelector('#plan').getBoundingClientRect().bottom")
        page.screenshot(path=picture, full_page=True, clip={"x": 0, "y": 0, "width": 1366, "height": bottom + 10})


if __name__ == "__main__":
    main()
