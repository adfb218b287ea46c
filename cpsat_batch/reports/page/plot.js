// A plot of a few series that start from zero, with a legend and a readout under the pointer.

const PLOT_HEIGHT = 242;
const PRINTED_PAIR_WIDTH = 560;

/**
 * Each series is { name, colour, points: [[x, y], ...], shape: "steps" | "area" | "line" | "bars" }.
 * A bar's point may have a third value, its base. `ticks(from, to, pixels)` labels the x axis, and `readout(x)` gives the tooltip's lines.
 */
class Plot {
  constructor(section, settings) {
    Object.assign(this, { element: find(".plot", section), printWidth: PRINTED_PAIR_WIDTH }, settings);
    const key = ({ name, colour, shape }) => html("li", {}, swatch(shape === "bars" ? "" : "line", colour), name);
    this.element.before(html("ul", { class: "legend" }, this.series.map(key)));
    filled(this.element, { role: "img", "aria-label": find("h2", section).textContent }, []);
    this.barCount = largest(this.series.map(({ points }) => points.length));
    const highest = largest(this.series.flatMap(({ points }) => points.map(([, y]) => y))) || 1;
    const step = Math.max(roundStep(highest / 5), highest >= 1 ? 1 : 0);
    this.levels = multiples(0, Math.ceil(highest / step) * step, step);
    this.left = textWidth(number(this.levels.at(-1)), 11) + 12;
    for (const kind of ["pointermove", "pointerdown"]) {
      this.element.addEventListener(kind, (event) => showTip(event, this.readout(this.valueAt(event))));
    }
    this.element.addEventListener("pointerleave", (event) => showTip(event, null));
    whenWidthChanges(this.element, () => this.draw());
    addEventListener("beforeprint", () => this.draw(this.printWidth));
    addEventListener("afterprint", () => this.draw());
    this.draw();
  }

  x(value) {
    return this.left + ((this.width - this.left - 6) * (value - this.from)) / (this.to - this.from);
  }
  y(value) {
    return 8 + (PLOT_HEIGHT - 46) * (1 - value / this.levels.at(-1));
  }

  valueAt({ clientX }) {
    const share = (clientX - this.element.getBoundingClientRect().left - this.left) / (this.width - this.left - 6);
    return this.from + clamp(share, 0, 1) * (this.to - this.from);
  }

  draw(width = this.element.clientWidth) {
    this.width = width;
    const { left, levels } = this;
    this.window = svg("path", { class: "window", d: "" });
    this.element.replaceChildren(
      svg(
        "svg",
        { viewBox: `0 0 ${width} ${PLOT_HEIGHT}` },
        shapes(
          "grid",
          levels.map((level) => `M${left} ${this.y(level)}H${this.x(this.to)}`),
        ),
        levels.map((level) => label(left - 8, this.y(level), number(level), "end", { class: "tick" })),
        drawTicks(this.ticks(this.from, this.to, width - left), (x) => this.x(x), 8, this.y(0), width),
        this.ticks === timeTicks ? drawFirstDay(this.from, this.to, left, this.y(0)) : [],
        [...this.series].reverse().flatMap((series) => this.drawSeries(series)),
        this.window,
      ),
    );
    this.mark(this.marked);
  }

  /** Shades a stretch of the x axis, or none. */
  mark(span) {
    this.marked = span;
    const d = span ? box(this.x(span[0]), 8, Math.max(this.x(span[1]), this.x(span[0]) + 3), this.y(0)) : "";
    this.window.setAttribute("d", d);
  }

  drawSeries({ points, colour, shape }) {
    const places = points.map(([x, y, base = 0]) =>
      [this.x(x), this.y(y), this.y(base)].map((v) => Math.round(10 * v) / 10),
    );
    if (shape === "bars") {
      const half = clamp(this.width / this.barCount / 5, 0.4, 12);
      return [
        shapes(
          "",
          places.map(([x, y, base]) => box(x - half, y, x + half, base)),
          { fill: colour },
        ),
      ];
    }
    const [[x0, y0], ...rest] = places;
    const path = [`M${x0} ${y0}`, ...rest.map(([x, y]) => (shape === "line" ? `L${x} ${y}` : `H${x}V${y}`))];
    if (shape !== "line") path.push(`H${this.x(this.to)}`);
    const line = shapes("line", path, { stroke: colour });
    const area = shapes("", [...path, `V${this.y(0)}H${x0}z`], { fill: colour, "fill-opacity": 0.14 });
    return shape === "area" ? [area, line] : [line];
  }
}

/** The value of a series of steps at x. */
const stepAt = (points, x) => points[firstWhere(points, ([at]) => at > x) - 1]?.[1];
