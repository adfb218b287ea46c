"""How long a table may be. Rows are counted before they are read, so that too many are refused at once."""

from pathlib import PurePath

from cpsat_batch.book.validation import MAX_ORDERS
from cpsat_batch.errors import InputError
from cpsat_batch.files.tables.columns.layout import BOOK, ORDERS

MOST_ORDER_ROWS = MAX_ORDERS + 10_000
"""With room for titles, totals and rows that are left out."""
MOST_ROWS = 2_000_000
MOST_COLUMNS = 16_384


def row_limit(name: str, most_rows: int) -> int:
    """A sheet or file may hold the orders, unless it is called like another table."""
    names = name, PurePath(name).stem
    is_other = any(layout.is_called(name) for layout in BOOK if layout is not ORDERS for name in names)
    return max(most_rows, MOST_ROWS) if is_other else most_rows


def too_many_rows(limit: int) -> InputError:
    if limit == MOST_ORDER_ROWS:
        return InputError(f"it has over {limit:,} rows, more than the limit of {MAX_ORDERS:,} orders")
    return InputError(f"it has more than the limit of {limit:,} rows")
