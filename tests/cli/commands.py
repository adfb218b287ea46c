"""Two ways to run the command: as a process, and in this one."""

import sys

from click.testing import CliRunner

from cpsat_batch.cli.commands import cli
from tests.books import INSTANCES, ROOT

COMMAND = [sys.executable, "-m", "cpsat_batch"]
MICD, MIMD = str(INSTANCES / "paper-micd.json"), str(INSTANCES / "paper-mimd.json")
SAMPLES = ROOT / "tests" / "samples"


def run(*arguments, **options):
    return CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False, **options)
