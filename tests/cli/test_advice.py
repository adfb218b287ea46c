"""Advice can be pasted into cmd, which takes single quotes as part of the text."""

import ast

import pytest

from tests.cli.commands import SINGLE_QUOTED_ARGUMENT
from tests.instances import ROOT

_ADD_SINGLE_QUOTES = "quoted(", "repr(", "shlex."


def as_printed(node):
    """With X for a value that is filled in."""
    if isinstance(node, ast.Constant):
        return node.value
    if isinstance(node, ast.JoinedStr):
        return "".join(map(as_printed, node.values))
    code = ast.unparse(node.value)
    if node.conversion == ord("r") or code.startswith(_ADD_SINGLE_QUOTES):
        return "'X'"
    return "--x" if code in ("option", "flag") else "X"


def faulty_texts(source):
    nodes = ast.walk(ast.parse(source))
    texts = (as_printed(node) for node in nodes if isinstance(node, ast.Constant | ast.JoinedStr))
    return [text for text in texts if isinstance(text, str) and SINGLE_QUOTED_ARGUMENT.search(text)]


@pytest.mark.parametrize(
    ("source", "is_faulty"),
    [
        (""" "give --column 'due=Due date'" """, True),
        (""" "give --column due='Due date'" """, True),
        (""" "give --now='2027-03-16 06:00'" """, True),
        (""" "add '--allow-late'" """, True),
        (""" "write it with -o 'my plan.xlsx'" """, True),
        (""" "run pip install -e '.[bench]'" """, True),
        (""" "run cpsat-batch solve 'my instance.csv'" """, True),
        (""" ("give --only " f"{quoted(choice)}") """, True),
        (""" f"give --only {header}={value!r}" """, True),
        (""" f"give {option} {shlex.quote(text)}" """, True),
        (""" 'give --column "due=Due date"' """, False),
        (""" f"--only keeps no order: the column {quoted(header)} isn't filled" """, False),
    ],
)
def test_single_quotes_are_noticed(source, is_faulty):
    assert bool(faulty_texts(source.strip())) == is_faulty


def test_no_text_of_the_source_or_the_docs_puts_an_argument_in_single_quotes():
    faults = {}
    for folder in "cpsat_batch", "heuristics", "benchmarks", "examples":
        faults |= {path: faulty_texts(path.read_text("utf-8")) for path in (ROOT / folder).rglob("*.py")}
    for path in [ROOT / "README.md", *ROOT.glob("[!.]*/*.md")]:
        faults[path] = SINGLE_QUOTED_ARGUMENT.findall(path.read_text("utf-8"))
    assert {path: texts for path, texts in faults.items() if texts} == {}
