"""What an install gives: with the machine's C compiler, with Zig's, with none, and after a hot module has changed."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile

import pytest

from tests.instances import INSTANCES, ROOT

SHOP = INSTANCES / "works" / "works-1.json"


def ask_backend(call, source, **environment):
    command = [sys.executable, "-c", f"from setuptools import build_meta; print(build_meta.{call})"]
    done = subprocess.run(command, cwd=source, env=os.environ | environment, check=True, capture_output=True, text=True)
    return done.stdout.splitlines()[-1]


def build(kind, source, target, **environment):
    return target / ask_backend(f"build_{kind}({str(target)!r})", source, **environment)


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


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The source archive, unpacked."""
    tmp_path = tmp_path_factory.mktemp("wheel")
    checkout, generated = tmp_path / "checkout", shutil.ignore_patterns("__pycache__", "*.so", "*.pyd")
    for package in "cpsat_batch", "heuristics":
        shutil.copytree(ROOT / package, checkout / package, ignore=generated)
    for name in "pyproject.toml", "setup.py", "README.md":
        shutil.copy(ROOT / name, checkout)
    with tarfile.open(build("sdist", checkout, tmp_path / "archive")) as archive:
        archive.extractall(tmp_path / "source", filter="data")
    (unpacked,) = (tmp_path / "source").iterdir()
    shutil.copytree(checkout / "build", unpacked / "build", dirs_exist_ok=True)  # Cython needn't run again
    return unpacked


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
def test_zig_is_asked_for_only_without_a_compiler(source):
    assert "ziglang" not in ask_backend("get_requires_for_build_wheel()", source)
    assert "ziglang" in ask_backend("get_requires_for_build_wheel()", source, CC="false")
    assert "ziglang" not in ask_backend("get_requires_for_build_wheel()", source, CC="false", CPSAT_BATCH_NO_ZIG="1")


def test_a_wheel_when_zig_fails_too_and_when_it_works(source, tmp_path):
    (broken := tmp_path / "broken").mkdir()
    (broken / "ziglang.py").write_text("raise SystemExit(1)")
    (note,) = slowness(plain := installed(source, tmp_path / "plain", CC="false", PYTHONPATH=str(broken)))
    assert "could not be compiled" in note
    assert (plain / "cpsat_batch/v1/scheduling.proto").exists()
    assert (plain / "cpsat_batch/py.typed").exists()
    for name in "templates/review.html", "static/review.js", "sample/shop/routing.csv", "sample/exports/monday.csv":
        assert (plain / "cpsat_batch/board" / name).exists()
    result = solved(plain, INSTANCES / "paper-mimd.json", "-o", "plan.html")
    assert (result["objective"], result.get("notes", [])) == (267675, [])

    pytest.importorskip("ziglang")
    compiled = installed(source, tmp_path / "compiled", CC="false")
    assert slowness(compiled) == []
    same_work = SHOP, "--mode", "local", "--work-limit", "0.2"
    assert solved(compiled, *same_work)["batches"] == solved(ROOT, *same_work)["batches"]
    with (compiled / "heuristics/local/core/dice.py").open("a") as hot_module:
        hot_module.write("# edited\n")
    (note,) = slowness(compiled)
    assert "source has changed" in note
