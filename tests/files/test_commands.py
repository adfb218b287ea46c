"""The options for reading, and `cpsat-batch template`."""

import json
import pickle
from datetime import date, datetime

from click.testing import CliRunner

from cpsat_batch import read_instance, solve
from cpsat_batch.cli.main import cli
from cpsat_batch.cli.reading import Reader
from cpsat_batch.files.tables.instance.template import template_workbook
from tests.files.sheets import saved


def run(*arguments, **options):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False, **options)


def test_options_settle_a_table_on_standard_input_and_notes_are_harmless():
    table = "item;qty;due;duration;capacity;\x1b[2J\nČep;1.000;03/04/2027;60;1000;x".encode("cp1250")
    command = "solve", "-", "--mode", "a2", "--format", "json"
    refused = run(*command, input=table)
    assert refused.exit_code == 2 and "--decimal" in refused.stderr and "--date-order" in refused.stderr
    options = "--decimal", "comma", "--date-order", "dmy", "--encoding", "cp1250", "--start", "02/04/2027"
    solved = run(*command, *options, input=table)
    (batch,) = json.loads(solved.stdout)["batches"]
    assert (batch["item"], batch["quantity"], batch["start"]) == ("Čep", 1000, 1380)
    assert solved.stderr.startswith("Note: standard input: not used: column '\\x1b[2J'")


def test_a_reader_pickles():
    assert pickle.loads(pickle.dumps(Reader("2027-03-15", "dmy"))) == Reader("2027-03-15", "dmy")


def test_the_template_uses_every_table_and_can_be_solved(tmp_path):
    notes = []
    instance = read_instance(saved(tmp_path, template_workbook(date(2027, 3, 10)), "a.xlsx"), on_note=notes.append)
    assert (instance.start, instance.name, notes) == (datetime(2027, 3, 15, 6), "Example week", [])
    assert (
        instance.changeovers and instance.items[1].machines and all(machine.downtime for machine in instance.machines)
    )
    assert sum(batch.quantity for batch in solve(instance, time_limit=0.3, workers=1).batches) == 745


def test_the_template_replaces_a_file_only_when_asked(tmp_path):
    path = saved(tmp_path, "mine", "orders.xlsx")
    refused = run("template", path)
    assert (refused.exit_code, path.read_text()) == (2, "mine") and "--force" in refused.stderr
    assert run("template", path, "--force").exit_code == 0 and len(read_instance(path).orders) == 7
    assert run("template", tmp_path / "orders.csv").exit_code == 2
