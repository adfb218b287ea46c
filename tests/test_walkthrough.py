"""The walk-through's commands run as written, but for a work limit, and do what the page says."""

import csv
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from datetime import datetime

import pytest
from openpyxl import load_workbook

from tests.instances import INSTANCES, ROOT

NOW = datetime(2027, 3, 16, 6)
QUICK_COMMAND = """
cpsat-batch() {
    if [ "$1" = solve ]; then set -- "$@" --work-limit 0.1 --workers 1; fi
    "$PYTHON" -m cpsat_batch "$@"
}
"""


def rows(path, sheet):
    header, *values = load_workbook(path)[sheet].values
    return [dict(zip(header, row, strict=True)) for row in values]


@pytest.mark.skipif(not shutil.which("bash"), reason="there is no bash on PATH")
def test_three_mornings_from_exports_of_open_quantities(tmp_path):
    page = (ROOT / "docs" / "walkthrough.md").read_text(encoding="utf-8")
    commands = "".join(re.findall(r"^```sh\n(.*?)^```$", page, re.MULTILINE | re.DOTALL))
    shutil.copytree(INSTANCES / "hardening", tmp_path / "instances" / "hardening")
    done = subprocess.run(
        ["bash", "-ec", QUICK_COMMAND + commands],
        cwd=tmp_path,
        env=os.environ | {"PYTHON": sys.executable},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "1 cancelled" in done.stderr and "'WO-4102' (4 parts)" in done.stderr

    week = tmp_path / "week"
    monday, tuesday = (rows(week / f"{day}-plan.xlsx", "batches") for day in ("monday", "tuesday"))
    assert any(";" in batch["lots"] for batch in monday)
    places = {(batch["batch"], batch["machine"], batch["start"]) for batch in tuesday}
    running = [batch for batch in monday if batch["start"] < NOW < batch["end"]]
    assert running and all((batch["batch"], batch["machine"], batch["start"]) in places for batch in running)
    assert not [start for _, machine, start in places if machine == "Quench 1" and start.date() == NOW.date()]
    statuses = {order["order"]: order["status"] for order in rows(week / "tuesday-plan.xlsx", "orders")}
    assert statuses["WO-4131"] == "on time" and "late" in statuses.values()
    assert rows(week / "tuesday-plan.xlsx", "changes")
    for day in "monday", "tuesday", "wednesday":
        export = csv.DictReader((week / f"{day}.csv").read_text().splitlines(), delimiter=";")
        still_open = {row["Work order"]: int(row["Open quantity"]) for row in export if row["Status"] == "Released"}
        planned = Counter()
        for lot in rows(week / f"{day}-plan.xlsx", "lots"):
            planned[lot["order"]] += lot["parts"]
        assert planned == still_open
    assert (week / "checked.pdf").read_bytes().startswith(b"%PDF")
