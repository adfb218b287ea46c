"""The Gantt chart as PNG, SVG or PDF. It uses neither pyplot nor any other global state of matplotlib."""

from cpsat_batch.reports.gantt.chart import gantt_chart

__all__ = ["gantt_chart"]
