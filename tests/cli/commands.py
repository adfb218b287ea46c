"""Two ways to run the command: as a process, and in this one."""

import re
import sys

from click.testing import CliRunner

from cpsat_batch.cli.commands import cli
from tests.instances import INSTANCES, ROOT

COMMAND = [sys.executable, "-m", "cpsat_batch"]
MICD, MIMD = str(INSTANCES / "paper-micd.json"), str(INSTANCES / "paper-mimd.json")
SAMPLES = ROOT / "tests" / "samples"
SINGLE_QUOTED_ARGUMENT = re.compile(
    r"(?<![\w-])(?:(?:--[a-z][a-z-]*|-[a-z]|pip install|"
    r"cpsat-batch (?:solve|check|promise|export|compare|generate|template))"
    r"[ =](?:[\w.]+=)?'|'(?:--[a-z]|cpsat-batch |pip )).*"
)


def run(*arguments, **options):
    done = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False, **options)
    if "Usage:" not in done.stderr:  # Click has its own way to name an option
        assert not SINGLE_QUOTED_ARGUMENT.findall(done.stderr), "cmd doesn't understand single quotes"
    return done
