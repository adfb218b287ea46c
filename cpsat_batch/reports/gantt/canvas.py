"""A page to draw on, in points from its top left corner."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from cpsat_batch.reports.gantt import helvetica
from cpsat_batch.reports.gantt.lettering import Lettering
from cpsat_batch.reports.palette import INK

WIDTH, PAGE_HEIGHT = 842, 595
"""A4, on its side."""
MARGIN = 28
ROOM = WIDTH - 2 * MARGIN
SIZE, LINE = 8, 13
"""Of running text."""
TITLE_END = MARGIN + 13
_MIDDLE_TO_BASELINE = 0.36
_ANCHORS = {"left": 0, "center": 0.5, "right": 1}

Point = tuple[float, float]
Box = tuple[float, float, float, float]
"""Left, top, right, bottom."""


class Canvas:
    """Shapes go in as whole collections, which is what keeps thousands of batches quick. Later ones lie on top."""

    def __init__(self, lettering: Lettering) -> None:
        self.lettering = lettering
        self.figure = Figure(facecolor="white")
        self._to_inches = Affine2D()
        self._transform = self._to_inches + self.figure.dpi_scale_trans
        self._texts = _Texts(lettering)
        self._texts.set_transform(self._transform)
        self.figure.add_artist(self._texts)

    def finish(self, height: float) -> Figure:
        self.figure.set_size_inches(WIDTH / 72, height / 72)
        self._to_inches.clear().scale(1 / 72, -1 / 72).translate(0, height / 72)
        return self.figure

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        colour: str = INK,
        *,
        ha: str = "left",
        bold: bool = False,
        upright: bool = False,
    ) -> None:
        """The point is on the middle of the line. `ha` is left, center or right."""
        if text:
            shown, down = self.lettering.shown(text), _MIDDLE_TO_BASELINE * size
            back = _ANCHORS[ha] and _ANCHORS[ha] * self.lettering.width(text, size, bold)
            x, y = (x + down, y + back) if upright else (x - back, y + down)
            self._texts.placed.append(helvetica.Placed(x, y, shown, size, bold, colour, upright))

    def title(self, title: str) -> float:
        """Returns where the title ends."""
        self.text(MARGIN, MARGIN + 6, self.lettering.shortened(title, 15, ROOM - 80), 15)
        return TITLE_END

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


class _Texts(Artist):
    """All the text of a page as one artist: matplotlib's own `Text` is too slow for a list of thousands of lots."""

    zorder = 3

    def __init__(self, lettering: Lettering) -> None:
        super().__init__()
        self._lettering = lettering
        self.placed: list[helvetica.Placed] = []

    def draw(self, renderer: RendererBase) -> None:
        if not self.placed:
            return
        places = self.get_transform().transform([(text.x, text.y) for text in self.placed])
        context, height, quick = renderer.new_gc(), renderer.get_canvas_width_height()[1], []
        for (x, y), text in zip(places.tolist(), self.placed, strict=True):
            if self._lettering.is_in_helvetica(text.shown):
                quick.append(text._replace(x=x, y=y))
                continue
            context.set_foreground(text.colour)
            font = self._lettering.font(text.shown, text.size, text.bold)
            renderer.draw_text(context, x, height - y if renderer.flipy() else y, text.shown, font, 90 * text.upright)
        context.restore()
        if quick:
            helvetica.write(renderer, quick)
