"""Users' text in a chart: fonts that have its characters, and its width."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from matplotlib.font_manager import FontProperties, findfont, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import TextToPath

from cpsat_batch.reports.terminal_text import printable

_FAMILY = "DejaVu Sans"
"""Comes with matplotlib."""


class Lettering:
    """Adds installed fonts for the characters that need them, and spells out those that no font has."""

    def __init__(self, texts: Iterable[str]) -> None:
        missing = {ord(character) for text in texts for character in printable(text)}
        self._families: list[str] = []
        for family, codes in _fonts():
            if not self._families or missing & codes:
                self._families.append(family)
            if not (missing := missing - codes):
                break
        self._spelled = {code: chr(code).encode("unicode_escape").decode() for code in missing}
        self._widths: dict[str, float] = {}
        self._measure = TextToPath()

    def style(self, size: float) -> dict[str, Any]:
        """Arguments for matplotlib's `text` under which `$x$` stays as it is."""
        return {"fontproperties": self._font(size), "parse_math": False, "usetex": False}

    def shown(self, text: str) -> str:
        return printable(text).translate(self._spelled)

    def width(self, text: str, size: float) -> float:
        """In points."""
        shown = self.shown(text)
        for character in set(shown) - self._widths.keys():  # between two letters, so that a space has a width too
            self._widths[character] = self._inked(f"l{character}l") - self._inked("ll")
        return size * sum(self._widths[character] for character in shown)

    def shortened(self, text: str, size: float, room: float) -> str:
        """Without its middle if need be: names often differ only at their end."""
        if self.width(text, size) <= room:
            return text

        def keeping(kept: int) -> str:
            return f"{text[: kept - kept // 2]}…{text[len(text) - kept // 2 :]}" if kept else ""

        return keeping(bisect_right(range(1, len(text)), room, key=lambda kept: self.width(keeping(kept), size)))

    def wrapped(self, text: str, size: float, room: float) -> list[str]:
        lines = [""]
        for word in text.split(" "):
            if lines[-1] and self.width(f"{lines[-1]} {word}", size) > room:
                lines.append("")
            lines[-1] = f"{lines[-1]} {self.shortened(word, size, room)}".lstrip()
        return lines

    def _font(self, size: float) -> FontProperties:
        return FontProperties(family=self._families, style="normal", weight="normal", size=size)

    def _inked(self, text: str) -> float:
        return float(self._measure.get_text_width_height_descent(text, self._font(1), ismath=False)[0])


def _fonts() -> Iterator[tuple[str, set[int]]]:
    """Each family with its characters, ours first."""
    installed = {
        font.name
        for font in fontManager.ttflist
        # Last Resort has a placeholder for every character; the rest of matplotlib's own are for formulas.
        if font.style == "normal" and font.weight == 400 and "mpl-data" not in Path(font.fname).parts
    }
    usable = (name for name in installed if not any(word in name for word in ("Resort", "Emoji", "Math")))
    for family in _FAMILY, *sorted(usable, key=lambda name: ("Sans" not in name, name)):
        with suppress(OSError, RuntimeError, ValueError):  # a font that was removed or can't be read
            path = findfont(FontProperties(family=[family], style="normal", weight="normal"), fallback_to_default=False)
            yield family, set(FT2Font(path).get_charmap())
