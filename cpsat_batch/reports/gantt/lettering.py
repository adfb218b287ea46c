"""Users' text in a chart: fonts that have its characters, and its width."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from itertools import repeat
from pathlib import Path
from typing import Any

from matplotlib.font_manager import FontProperties, findfont, findSystemFonts, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import TextToPath

from cpsat_batch.reports.gantt import helvetica
from cpsat_batch.reports.terminal_text import printable

_FAMILY = "DejaVu Sans"
"""Comes with matplotlib."""


class Lettering:
    """Adds installed fonts for the characters that need them, and spells out those that no font has."""

    def __init__(self, texts: Iterable[str], in_helvetica: bool = False) -> None:
        """Only a PDF can be `in_helvetica`. Text that this font lacks is then set as usual."""
        self._in_helvetica = in_helvetica
        missing = {ord(character) for text in texts for character in printable(text)}
        self._families: list[str] = []
        for family, codes in _fonts():
            if not self._families or missing & codes:
                self._families.append(family)
            if not (missing := missing - codes):
                break
        self._spelled = {code: chr(code).encode("unicode_escape").decode() for code in missing}
        self.lacks_characters = bool(missing)
        self._widths: dict[bool, dict[str, float]] = {False: {}, True: {}}
        self._fonts: dict[tuple[float, bool], FontProperties] = {}
        self._measure = TextToPath()

    def style(self, size: float) -> dict[str, Any]:
        """Arguments for matplotlib's `text` under which `$x$` stays as it is."""
        return {"fontproperties": self.font("", size), "parse_math": False, "usetex": False}

    def font(self, shown: str, size: float, bold: bool = False) -> FontProperties:
        """Only our own font is known to have a bold face, so text that may need another stays regular."""
        key = size, bold and shown.isascii()
        if key not in self._fonts:
            families, weight = ([_FAMILY], "bold") if key[1] else (self._families, "normal")
            self._fonts[key] = FontProperties(family=families, style="normal", weight=weight, size=size)
        return self._fonts[key]

    def is_in_helvetica(self, shown: str) -> bool:
        return self._in_helvetica and helvetica.has(shown)

    def shown(self, text: str) -> str:
        return printable(text).translate(self._spelled) if self._spelled else printable(text)

    def width(self, text: str, size: float, bold: bool = False) -> float:
        """In points."""
        shown = self.shown(text)
        if self.is_in_helvetica(shown):
            return size * sum(map(helvetica.width, shown, repeat(bold)))
        bold = bold and shown.isascii()
        widths = self._widths[bold]
        for character in set(shown) - widths.keys():  # between two letters, so that a space has a width too
            widths[character] = self._inked(f"l{character}l", bold) - self._inked("ll", bold)
        return size * sum(map(widths.__getitem__, shown))

    def longest(self, forms: Iterable[str], size: float, room: float) -> str:
        """The first of a name's forms that fits, or nothing."""
        return next((form for form in forms if self.width(form, size) <= room), "")

    def shortened(self, text: str, size: float, room: float) -> str:
        """Without its middle if need be: names often differ only at their end."""
        if self.width(text, size) <= room:
            return text

        def keeping(kept: int) -> str:
            return f"{text[: kept - kept // 2]}…{text[len(text) - kept // 2 :]}" if kept else ""

        return keeping(bisect_right(range(1, len(text)), room, key=lambda kept: self.width(keeping(kept), size)))

    def wrapped(self, text: str, size: float, room: float, bold: bool = False) -> list[str]:
        """At spaces, and within a word that is longer than a line."""

        def width(part: str) -> float:
            return self.width(part, size, bold)

        if width(text) <= room:
            return [text] if text else []
        lines = [""]
        for word in text.split(" "):
            if lines[-1] and width(f"{lines[-1]} {word}") > room:
                lines.append("")
            lines[-1] += " " if lines[-1] else ""
            for piece in [word] if width(word) <= room else word:
                if lines[-1] and width(lines[-1] + piece) > room:
                    lines.append("")
                lines[-1] += piece
        return lines

    def _inked(self, text: str, bold: bool) -> float:
        return float(self._measure.get_text_width_height_descent(text, self.font(text, 1, bold), ismath=False)[0])


def _fonts() -> Iterator[tuple[str, set[int]]]:
    """Each family with its characters, ours first."""
    yield from _with_characters([_FAMILY])
    _learn_of_new_fonts()
    installed = {
        font.name
        for font in fontManager.ttflist
        # Last Resort has a placeholder for every character; the rest of matplotlib's own are for formulas.
        if font.style == "normal" and font.weight == 400 and "mpl-data" not in Path(font.fname).parts
    }
    usable = (name for name in installed if not any(word in name for word in ("Resort", "Emoji", "Math")))
    yield from _with_characters(sorted(usable, key=lambda name: ("Sans" not in name, name)))


def _with_characters(families: Iterable[str]) -> Iterator[tuple[str, set[int]]]:
    for family in families:
        with suppress(OSError, RuntimeError, ValueError):  # a font that was removed or can't be read
            path = findfont(FontProperties(family=[family], style="normal", weight="normal"), fallback_to_default=False)
            yield family, set(FT2Font(path).get_charmap())


@cache
def _learn_of_new_fonts() -> None:
    """matplotlib lists the computer's fonts once, and would never see one that is installed later."""
    for path in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
