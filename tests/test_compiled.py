"""The tests run on the compiled form. cibuildwheel runs this file against each wheel that it builds."""

from heuristics.bounds import paths
from heuristics.compiled import why_uncompiled
from heuristics.local import core


def test_the_hot_modules_are_compiled():
    assert [why_uncompiled(package.__name__) for package in (core, paths)] == [None, None]
