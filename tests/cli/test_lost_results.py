"""Whatever goes wrong around a command, it writes what it can, says what failed and doesn't exit with 1."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from cpsat_batch import read_result
from tests.cli.commands import COMMAND, MICD, run
from tests.study.studies import add_heuristics, add_instances, calls, eventually, has_ended, running

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it takes /dev/full, ulimit and POSIX signals")

SOLVE = "solve", MICD, "--mode=a2"
SIGNALS = signal.SIGINT, signal.SIGTERM


def in_shell(line, *arguments):
    return subprocess.run(["sh", "-c", line, "sh", *COMMAND, *arguments], capture_output=True, text=True, timeout=120)


def after(preparation, *arguments):
    """Run the command in a process in which this code has run."""
    program = f"import os, signal, sys\n{preparation}\nfrom cpsat_batch.cli.main import main\nmain()"
    return subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True, text=True, timeout=120)


def signal_on_import(module, number):
    """As a compiled module does, it turns what the signal raises into an `ImportError`."""
    return f"""
class Finder:
    def find_spec(self, name, *_):
        if name == {module!r}:
            sys.meta_path.remove(self)
            try:
                signal.raise_signal({number:d})
            except BaseException:
                raise ImportError("initialization failed") from None
sys.meta_path.insert(0, Finder())"""


def test_a_full_disk_costs_only_the_file_that_has_no_room():
    done = in_shell('ulimit -f 4; "$@"', *SOLVE, "-o", "plan.xlsx", "-o", "plan.json")
    assert (done.returncode, done.stderr) == (2, "Error: plan.xlsx: can't write it: File too large\n")
    assert read_result("plan.json").objective == 4040 and "4,040" in done.stdout
    assert [path.name for path in Path().iterdir()] == ["plan.json"]


def test_the_template_on_a_full_disk():
    done = in_shell('ulimit -f 1; "$@"', "template", "shop.xlsx")
    assert (done.returncode, done.stderr) == (2, "Error: shop.xlsx: can't write it: File too large\n")


@pytest.mark.parametrize("failure", [ValueError("a bad glyph"), MemoryError(), OSError(errno.ENOSPC, "No space")])
@pytest.mark.parametrize(
    ("writer", "arguments"),
    [
        ("cpsat_batch.reports.tables.result_table", (*SOLVE, "-o", "good.json")),
        ("cpsat_batch.reports.tables.result_table", ("check", MICD, "plan.json", "-o", "good.json")),
        ("cpsat_batch.files.formats.write_instance", ("export", MICD)),
        ("cpsat_batch.files.formats.write_instance", ("generate",)),
    ],
)
def test_any_exception_of_a_writer_is_one_line(monkeypatch, writer, arguments, failure):
    def fail(*_):
        raise failure

    run(*SOLVE, "-o", "plan.json")
    monkeypatch.setattr(writer, fail)
    outcome = run(arguments[0], "-o", "bad.csv", *arguments[1:])
    assert outcome.exit_code == 2
    assert outcome.stderr.splitlines()[-1].startswith("Error: bad.csv: can't write it: ")
    assert Path("good.json").exists() == ("good.json" in arguments)


@pytest.mark.parametrize("arguments", [SOLVE, ("export", MICD), ("generate",), ("compare", MICD)])
@pytest.mark.parametrize("name", ["loop.json", "loop.json/plan.json"])
def test_an_output_that_is_a_loop_of_links(arguments, name):
    Path("loop.json").symlink_to("loop.json")
    outcome = run(*arguments, "-o", name)
    assert (outcome.exit_code, outcome.stderr) == (2, f"Error: {name}: can't write it: its links form a loop\n")


@pytest.mark.parametrize(
    ("redirection", "last_words"),
    [
        (">/dev/full", ["Error: standard output: can't write it: No space left on device"]),
        (">&-", ["Error: standard output: can't write it: it is closed"]),
        ("2>/dev/full", []),
        ("<&- >&- 2>&-", []),
    ],
)
def test_a_full_or_closed_stream(redirection, last_words):
    done = in_shell(f'"$@" {redirection}', *SOLVE, "--format=json", "-o", "plan.json")
    assert (done.returncode, done.stderr.splitlines()[-1:]) == (2, last_words)
    assert "Traceback" not in done.stderr
    assert read_result("plan.json").objective == 4040


def test_a_closed_stream_that_gets_nothing_is_no_failure():
    assert in_shell('"$@" >&-', *SOLVE, "-o", "plan.json").returncode == 0


def test_a_log_that_nobody_reads_does_not_end_the_search():
    reading, writing = os.pipe()
    os.close(reading)
    command = [*COMMAND, "solve", MICD, "--mode=cpsat", "--log", "--work-limit=5", "-o", "plan.json"]
    done = subprocess.run(command, stdout=writing, stderr=writing, timeout=120)
    os.close(writing)
    assert (done.returncode, read_result("plan.json").status) == (2, "OPTIMAL")


def test_a_fault_of_ours_does_not_pass_for_no_schedule():
    done = after("import cpsat_batch.files.formats as formats; formats.read_content = None", *SOLVE)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "TypeError" in done.stderr and "formats.py, line" in done.stderr


@pytest.mark.parametrize(("module", "number"), [("click", signal.SIGINT), ("google.protobuf", signal.SIGTERM)])
def test_a_signal_while_the_command_loads(module, number):
    done = after(signal_on_import(module, number), *SOLVE)
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")


def test_a_signal_while_a_solver_loads():
    instance = MICD.replace("micd", "mimd")
    done = after(signal_on_import("ortools", signal.SIGINT), "solve", instance, "--mode=cpsat", "-o", "plan.json")
    assert done.returncode == 130 and "Error" not in done.stderr
    assert read_result("plan.json").interrupted and run("check", instance, "plan.json").exit_code == 0


@pytest.mark.parametrize("number", SIGNALS)
def test_signals_while_writing_lose_no_file(number):
    done = after(f"os.fsync = lambda _: signal.raise_signal({number:d})", *SOLVE, "-o", "a.json", "-o", "b.pb")
    assert done.returncode == 130
    assert read_result("a.json").objective == read_result("b.pb").objective == 4040


def test_a_user_who_insists_gets_out_of_an_output_that_blocks():
    os.mkfifo("pipe.csv")
    with running([*COMMAND, *SOLVE, "-o", "plan.json", "-o", "pipe.csv"], stderr=subprocess.PIPE) as process:
        eventually(Path("plan.json").exists)
        eventually(lambda: process.terminate() or process.poll())
        assert (process.returncode, process.stderr.read()) == (130, "Interrupted.\n")


def test_sigterm_ends_a_study_as_ctrl_c_does(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    monkeypatch.setenv("CALLS", str(tmp_path / "calls"))
    add_heuristics(tmp_path)
    arguments = [*add_instances(tmp_path, "quick", "slow"), "--mode=mine:waits", "--time-limit=60", "-o", "rows.csv"]
    with running([*COMMAND, "compare", *arguments], stdout=subprocess.DEVNULL) as study:
        eventually(lambda: len(calls(tmp_path / "calls")) == 2)
        study.terminate()
        assert study.wait(60) == 130
    assert "quick" in Path("rows.csv").read_text()
    assert has_ended(calls(tmp_path / "calls")[1][1])
    assert list((tmp_path / "temporary").iterdir()) == []


def test_a_study_keeps_its_rows_until_they_are_delivered(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert in_shell('"$@" >/dev/full', "compare", MICD, "--mode=a2").returncode == 2
    assert "1 of 1 rows are from" in run("compare", MICD, "--mode=a2").stderr
