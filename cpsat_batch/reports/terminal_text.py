"""Text for a terminal: users' text made harmless, and aligned columns."""

import re
from collections.abc import Iterator, Sequence
from textwrap import wrap

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_GUTTER = "  "
_NARROWEST_WRAP = 16


def printable(text: str) -> str:
    """One line, with control characters spelled out so that they can't move the cursor or reorder the text."""
    return _CONTROLS.sub(lambda match: match.group().encode("unicode_escape").decode(), text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def aligned(rows: Sequence[Sequence[str]], sides: str, width: int | None = None) -> Iterator[str]:
    """A text for each row. `sides` has a `<` or `>` for each column but the last, which wraps to fit the width.

    By hand, because rich lays out only a few thousand rows a second.
    """
    widths = [max(_cells(row[column]) for row in rows) for column in range(len(sides))]
    indent = sum(widths) + len(_GUTTER) * len(widths)
    for *cells, last in rows:
        padded = (_pad(cell, side, size) for cell, side, size in zip(cells, sides, widths, strict=True))
        if width is not None and width - indent >= _NARROWEST_WRAP and indent + len(last) > width:
            last = f"\n{' ' * indent}".join(wrapped(last, width - indent))
        yield _GUTTER.join([*padded, last]).rstrip()


def wrapped(text: str, width: int | None) -> list[str]:
    """Broken only at spaces, so that names and dates can still be searched for."""
    return [text] if width is None else wrap(text, width, break_long_words=False, break_on_hyphens=False)


def _pad(text: str, side: str, size: int) -> str:
    space = " " * (size - _cells(text))
    return text + space if side == "<" else space + text


def _cells(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
