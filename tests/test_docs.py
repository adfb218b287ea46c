"""The docs' code runs, their links lead somewhere, and the reference is complete."""

import re
import shutil
import subprocess
import sys

import pytest

import cpsat_batch
from tests.instances import INSTANCES, ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def code_of(name):
    return "\n".join(re.findall(r"^```python\n(.*?)^```$", text_of(name), re.MULTILINE | re.DOTALL))


@pytest.mark.parametrize("name", [name for name in PAGES if code_of(name)])
def test_a_pages_code_runs_from_top_to_bottom(name, tmp_path):
    shutil.copytree(INSTANCES, tmp_path / "instances")
    (tmp_path / "page.py").write_text(code_of(name), encoding="utf-8")
    outcome = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stderr


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_to_files_and_headings(name):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(name)):
        target = PAGES[name].parent / path if path else PAGES[name]
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_reference_has_every_public_name():
    for name in cpsat_batch.__all__:
        assert getattr(cpsat_batch, name)
        assert re.search(rf"`{name}\b", text_of("api.md")), name
