"""A sparse MIP, built from arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Indexes = NDArray[np.int64]
Values = NDArray[np.float64]


class Matrix:
    """Minimises. Columns are never negative."""

    def __init__(self) -> None:
        self.columns = self.rows = 0
        self._columns: list[list[Any]] = []
        self._rows: list[list[Any]] = []
        self._entries: list[list[Any]] = []

    def add_columns(self, count: int, most: ArrayLike, *, cost: float = 0, whole: bool = False) -> Indexes:
        self._columns.append([np.broadcast_to(value, count) for value in (cost, most, int(whole))])
        self.columns += count
        return np.arange(self.columns - count, self.columns)

    def add_rows(self, count: int, least: ArrayLike, most: ArrayLike) -> Indexes:
        self._rows.append([np.broadcast_to(value, count) for value in (least, most)])
        self.rows += count
        return np.arange(self.rows - count, self.rows)

    def put(self, rows: Indexes, columns: Indexes, values: ArrayLike) -> None:
        self._entries.append(list(np.broadcast_arrays(rows, columns, values)))

    def load_into(self, highs: Any) -> None:
        costs, most, whole = map(np.concatenate, zip(*self._columns, strict=True))
        row_least, row_most = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        order = np.argsort(columns, kind="stable")
        starts = np.searchsorted(columns[order], np.arange(self.columns))
        by_column, minimise, offset = 1, 1, 0.0
        highs.passModel(
            *(self.columns, self.rows, len(values), by_column, minimise, offset),
            *(array.astype(float) for array in (costs, np.zeros(self.columns), most, row_least, row_most)),
            *(starts.astype(np.int32), rows[order].astype(np.int32), values[order].astype(float)),
            whole.astype(np.int32),
        )
