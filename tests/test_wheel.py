"""What an install gives: with a C compiler, without one, and after a hot module has changed."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile

import pytest

from heuristics.compiled import why_uncompiled
from heuristics.local import core
from tests.books import INSTANCES, ROOT

SHOP = INSTANCES / "works" / "works-1.json"
has_a_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")


def build(kind, source, target, **environment):
    code = f"from setuptools import build_meta; build_meta.build_{kind}({str(target)!r})"
    subprocess.run(
        [sys.executable, "-c", code], cwd=source, env=os.environ | environment, check=True, capture_output=True
    )
    return next(target.iterdir())


def installed(source, folder, **environment):
    with zipfile.ZipFile(build("wheel", source, folder / "wheel", **environment)) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def solved(site, *arguments):
    command = [sys.executable, "-m", "cpsat_batch", "solve", *arguments, "--format", "json"]
    return json.loads(subprocess.run(command, cwd=site, capture_output=True, text=True, check=True).stdout)


def slowness(site):
    result = solved(site, SHOP, "--mode", "local", "--work-limit", "0.05")
    assert result["status"] == "FEASIBLE"
    return [note for note in result.get("notes", []) if "slower" in note]


@has_a_compiler
def test_the_tests_run_on_the_compiled_form():
    assert why_uncompiled(core.__name__) is None


@has_a_compiler
def test_a_wheel_from_the_source_archive_with_and_without_a_compiler(tmp_path):
    checkout, generated = tmp_path / "checkout", shutil.ignore_patterns("__pycache__", "*.so", "*.pyd")
    for package in "cpsat_batch", "heuristics":
        shutil.copytree(ROOT / package, checkout / package, ignore=generated)
    for name in "pyproject.toml", "setup.py", "README.md":
        shutil.copy(ROOT / name, checkout)
    with tarfile.open(build("sdist", checkout, tmp_path / "archive")) as archive:
        archive.extractall(tmp_path / "source", filter="data")
    (source,) = (tmp_path / "source").iterdir()

    (note,) = slowness(plain := installed(source, tmp_path / "plain", CC="false"))
    assert "without a C compiler" in note
    assert (plain / "cpsat_batch/v1/scheduling.proto").exists()
    assert (plain / "cpsat_batch/py.typed").exists()
    result = solved(plain, INSTANCES / "paper-mimd.json", "-o", "plan.html")
    assert (result["objective"], result.get("notes", [])) == (267675, [])

    compiled = installed(source, tmp_path / "compiled")
    assert slowness(compiled) == []
    with (compiled / "heuristics/local/core/dice.py").open("a") as hot_module:
        hot_module.write("# edited\n")
    (note,) = slowness(compiled)
    assert "source has changed" in note
