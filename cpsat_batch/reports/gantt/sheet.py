"""A page to draw on, in points from its top left corner."""

from collections.abc import Sequence
from typing import Any

from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from cpsat_batch.reports.gantt.lettering import Lettering
from cpsat_batch.reports.palette import INK

WIDTH, PAGE_HEIGHT = 842, 595
"""A4, on its side."""
MARGIN = 28

Point = tuple[float, float]
Box = tuple[float, float, float, float]
"""Left, top, right, bottom."""


class Sheet:
    """Shapes go in as whole collections, which is what keeps thousands of batches quick. Later ones lie on top."""

    def __init__(self, lettering: Lettering) -> None:
        self.lettering = lettering
        self.figure = Figure(facecolor="white")
        self._to_inches = Affine2D()
        self._transform = self._to_inches + self.figure.dpi_scale_trans

    def finish(self, height: float) -> Figure:
        self.figure.set_size_inches(WIDTH / 72, height / 72)
        self._to_inches.clear().scale(1 / 72, -1 / 72).translate(0, height / 72)
        return self.figure

    def text(self, x: float, y: float, text: str, size: float, colour: str = INK, **style: Any) -> None:
        """`y` is the middle of the line."""
        style |= self.lettering.style(size) | {"va": "center_baseline", "rotation_mode": "anchor"}
        self.figure.text(x, y, self.lettering.shown(text), color=colour, transform=self._transform, **style)

    def shapes(self, corners: Sequence[Sequence[Point]], fill: Any, edge: Any = "none", width: float = 0) -> None:
        if corners:
            self._add(PolyCollection(corners, facecolors=fill, edgecolors=edge, linewidths=width, snap=False))

    def boxes(self, boxes: Sequence[Box], fill: Any, edge: Any = "none", width: float = 0) -> None:
        self.shapes([[(a, top), (b, top), (b, low), (a, low)] for a, top, b, low in boxes], fill, edge, width)

    def lines(self, lines: Sequence[Sequence[Point]], colour: Any, width: float, dashed: bool = False) -> None:
        if lines:
            self._add(LineCollection(lines, colors=colour, linewidths=width, linestyles="--" if dashed else "-"))

    def pointers(self, tips: Sequence[Point], colour: Any) -> None:
        """Small triangles that point down."""
        self.shapes([[(x, y), (x - 2.8, y - 5), (x + 2.8, y - 5)] for x, y in tips], colour)

    def _add(self, collection: LineCollection | PolyCollection) -> None:
        collection.set(transform=self._transform, zorder=1)
        self.figure.add_artist(collection)
