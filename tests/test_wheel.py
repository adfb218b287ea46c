import os
import shutil
import subprocess
import sys
import zipfile

from tests.books import INSTANCES, ROOT


def test_the_wheel_holds_all_that_a_solve_needs(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for package in "cpsat_batch", "heuristics":
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "setup.py", "README.md":
        shutil.copy(ROOT / name, source)
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert (site / "cpsat_batch/v1/scheduling.proto").exists()
    assert (site / "cpsat_batch/py.typed").exists()

    command = [sys.executable, "-m", "cpsat_batch", "solve", INSTANCES / "paper-mimd.json", "-o", "plan.html"]
    environment = os.environ | {"PYTHONPATH": str(site)}
    outcome = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
    assert "267,675" in outcome.stderr
