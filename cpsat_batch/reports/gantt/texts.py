"""All the text of a page as one artist: matplotlib's own `Text` is too slow for a list of thousands of lots."""

from typing import NamedTuple

from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties


class Placed(NamedTuple):
    """`x` and `y` are where the baseline begins."""

    x: float
    y: float
    text: str
    font: FontProperties
    colour: str
    angle: float


class Texts(Artist):
    zorder = 3

    def __init__(self) -> None:
        super().__init__()
        self.placed: list[Placed] = []

    def draw(self, renderer: RendererBase) -> None:
        if not self.placed:
            return
        places = self.get_transform().transform([(text.x, text.y) for text in self.placed])
        context, height = renderer.new_gc(), renderer.get_canvas_width_height()[1]
        for (x, y), text in zip(places.tolist(), self.placed, strict=True):
            context.set_foreground(text.colour)
            renderer.draw_text(context, x, height - y if renderer.flipy() else y, text.text, text.font, text.angle)
        context.restore()
