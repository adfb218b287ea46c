"""The Gantt chart as PNG, SVG or PDF. It uses neither pyplot nor any other global state of matplotlib."""
