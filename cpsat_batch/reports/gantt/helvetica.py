"""The font that every PDF reader has. Text in it needs no layout of glyphs, which is most of a long list's time."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib import get_data_path
from matplotlib.colors import to_rgb

_ENCODING = "cp1252"
_TURNS = b"1 0 0 1", b"0 1 -1 0"
_SPECIAL = re.compile(rb"[\\()]")


class Placed(NamedTuple):
    """A text whose baseline begins at `x` and `y`."""

    x: float
    y: float
    shown: str
    size: float
    bold: bool
    colour: str
    upright: bool


def has(text: str) -> bool:
    return text.isascii() or text.encode(_ENCODING, "ignore").decode(_ENCODING) == text


@cache
def width(character: str, bold: bool) -> float:
    """In ems. A letter with an accent is as wide as the bare one, and no other sign is much wider than an em."""
    return _ascii_widths(bold).get(unicodedata.normalize("NFD", character)[0], 1)


def write(renderer: Any, texts: Iterable[Placed]) -> None:
    """The renderer is that of a PDF."""
    names = [renderer.file.fontName(str(_metrics(bold))).pdfRepr() for bold in (False, True)]
    shown = (
        b"%s %g Tf %s rg %s %.2f %.2f Tm (%s) Tj\n"
        % (names[bold], size, _ink(colour), _TURNS[upright], x, y, _SPECIAL.sub(rb"\\\g<0>", text.encode(_ENCODING)))
        for x, y, text, size, bold, colour, upright in texts
    )
    renderer.file.write(b"q BT\n%sET Q\n" % b"".join(shown))


@cache
def _ink(colour: str) -> bytes:
    return b"%.3f %.3f %.3f" % to_rgb(colour)


@cache
def _ascii_widths(bold: bool) -> dict[str, float]:
    listed = re.findall(r"^C (\d+) ; WX (\d+)", _metrics(bold).read_text("latin-1"), re.MULTILINE)
    return {chr(int(code)): int(thousandths) / 1000 for code, thousandths in listed if int(code) < 128}


def _metrics(bold: bool) -> Path:
    return Path(get_data_path(), "fonts", "pdfcorefonts", "Helvetica-Bold.afm" if bold else "Helvetica.afm")
