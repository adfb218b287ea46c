"""Quality over time: each mode's mean excess and mean gap."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from io import BytesIO
from itertools import cycle
from statistics import fmean
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cpsat_batch.reports.gantt.lettering import Lettering
from cpsat_batch.reports.palette import RULE
from cpsat_batch.study.scores import Score, by_mode, relative_excess, relative_gap
from cpsat_batch.study.task import Point

Measure = Callable[[Score, Point], float | None]
Curve = list[tuple[float, float]]

_COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1c2530"
_DASHES = "-", "--", "-.", ":"
_MARKERS = "osD^v"
_EARLIEST_SECONDS = 0.01
_LINEAR_BELOW_PERCENT = 0.1
_FONT_SIZE = 9


def excess_at(entry: Score, point: Point) -> float | None:
    return relative_excess(point.objective, entry.best)


def gap_at(entry: Score, point: Point) -> float | None:
    return relative_gap(point.objective, point.bound)


def mean_curve(scores: Sequence[Score], measure: Measure) -> Curve:
    """Over the instances on which the mode ever has a value, from when it has one on them all."""
    curves = [
        [(point.seconds, value) for point in entry.row.progress if (value := measure(entry, point)) is not None]
        for entry in scores
    ]
    curves = [curve for curve in curves if curve]
    first = max((curve[0][0] for curve in curves), default=0)
    moments = sorted({seconds for curve in curves for seconds, _ in curve if seconds >= first})
    return [
        (moment, fmean(curve[bisect_right(curve, moment, key=lambda step: step[0]) - 1][1] for curve in curves))
        for moment in moments
    ]


def quality_plot(groups: Mapping[str, Sequence[Score]], suffix: str) -> bytes:
    """A pair of panels for each group of instances."""
    modes = list(dict.fromkeys(entry.row.mode for scores in groups.values() for entry in scores))
    styles: dict[str, dict[str, Any]] = {
        mode: {"color": colour, "linestyle": dashes, "marker": marker, "markersize": 5}
        for mode, colour, dashes, marker in zip(modes, cycle(_COLOURS), cycle(_DASHES), cycle(_MARKERS))
    }
    lettering = Lettering([*modes, *groups])
    figure = Figure(figsize=(11, 1 + 3 * len(groups)), layout="constrained")
    panels = figure.subplots(len(groups), 2, squeeze=False, sharex="row")
    for pair, (group, scores) in zip(panels, groups.items(), strict=True):
        measures = {"Mean excess over the best schedule": excess_at, "Mean gap to the mode's own bound": gap_at}
        moments = (point.seconds for entry in scores for point in entry.row.progress)
        end = max([10 * _EARLIEST_SECONDS, *moments]) * 1.2
        for axes, (title, measure) in zip(pair, measures.items(), strict=True):
            for mode, own in by_mode(scores).items():
                _draw_curve(axes, mean_curve(own, measure), end, styles[mode])
            _draw_frame(axes, end)
            heading = f"{group}: {title.lower()}" if group else title
            axes.set_title(lettering.shown(heading), loc="left", **lettering.style(_FONT_SIZE + 2))
    _draw_legend(figure, styles, by_mode(entry for scores in groups.values() for entry in scores), lettering)
    output = BytesIO()
    figure.savefig(output, format=suffix[1:], dpi=130)
    return output.getvalue()


def _draw_curve(axes: Axes, curve: Curve, end: float, style: dict[str, Any]) -> None:
    """The marker is where the mode ends on its slowest instance."""
    if curve:
        seconds = [max(moment, _EARLIEST_SECONDS) for moment, _ in curve]
        percents = [100 * value for _, value in curve]
        last = [len(curve) - 1]
        axes.step([*seconds, end], [*percents, percents[-1]], where="post", markevery=last, clip_on=False, **style)


def _draw_frame(axes: Axes, end: float) -> None:
    highest = max(1, axes.dataLim.ymax) if axes.lines else 100
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW_PERCENT, linscale=0.5)
    axes.set(xlim=(_EARLIEST_SECONDS / 1.2, end), ylim=(-_LINEAR_BELOW_PERCENT / 5, highest * 2), xlabel="Seconds")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.grid(color=RULE)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_legend(
    figure: Figure, styles: Mapping[str, dict[str, Any]], scores: Mapping[str, Sequence[Score]], lettering: Lettering
) -> None:
    legend = figure.legend(
        [Line2D([], [], **style) for style in styles.values()],
        ["mode"] * len(styles),
        loc="outside lower center",
        ncols=3,
        frameon=False,
    )
    for text, mode in zip(legend.get_texts(), styles, strict=True):
        found, instances = sum(entry.row.objective is not None for entry in scores[mode]), len(scores[mode])
        name = lettering.shown(lettering.shortened(mode, _FONT_SIZE, 120))
        text.set(
            text=name + (f" ({found} of {instances} instances)" if found < instances else ""),
            **lettering.style(_FONT_SIZE),
        )
