"""All the text of a page as one artist: matplotlib's own `Text` is too slow for a list of thousands of lots."""

from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase

from cpsat_batch.reports.gantt import helvetica
from cpsat_batch.reports.gantt.lettering import Lettering


class Texts(Artist):
    zorder = 3

    def __init__(self, lettering: Lettering) -> None:
        super().__init__()
        self._lettering = lettering
        self._texts: list[helvetica.Placed] = []

    def add(self, text: helvetica.Placed) -> None:
        self._texts.append(text)

    def draw(self, renderer: RendererBase) -> None:
        if not self._texts:
            return
        places = self.get_transform().transform([(text.x, text.y) for text in self._texts])
        context, height, quick = renderer.new_gc(), renderer.get_canvas_width_height()[1], []
        for (x, y), text in zip(places.tolist(), self._texts, strict=True):
            if self._lettering.is_in_helvetica(text.shown):
                quick.append(text._replace(x=x, y=y))
                continue
            context.set_foreground(text.colour)
            font = self._lettering.font(text.shown, text.size, text.bold)
            renderer.draw_text(context, x, height - y if renderer.flipy() else y, text.shown, font, 90 * text.upright)
        context.restore()
        if quick:
            helvetica.write(renderer, quick)
