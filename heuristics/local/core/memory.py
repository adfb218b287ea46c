"""Arrays that are lists in pure Python, and C pointers once compiled."""

from array import array
from collections.abc import Iterable
from typing import Any

try:
    import cython
except ImportError:
    from heuristics import no_cython as cython


class Memory:
    """Its arrays live as long as it does."""

    def __init__(self) -> None:
        self._blocks: list[Any] = []

    def ints(self, values: Iterable[int]) -> list[int]:
        if cython.compiled:
            self._blocks.append(array("q", [*values, 0]))
            view = self._blocks[len(self._blocks) - 1]
            return cython.address(view[0])  # type: ignore
        else:  # noqa: RET505 - Cython drops the branch that it can't take
            return list(values)

    def floats(self, values: Iterable[float]) -> list[float]:
        if cython.compiled:
            self._blocks.append(array("d", [*values, 0]))
            view = self._blocks[len(self._blocks) - 1]
            return cython.address(view[0])  # type: ignore
        else:  # noqa: RET505
            return list(map(float, values))
