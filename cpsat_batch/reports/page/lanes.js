// Draws a stretch of a plan, with a lane for each machine.

const LABEL_SIZE = 10;
const ABOVE_LANES = 10;
const BELOW_LANES = 26;

class Lanes {
  constructor(plan, from, to, width, laneHeight) {
    Object.assign(this, { plan, from, to, width, laneHeight });
    this.names = machines.map(({ name }) => shortened(name, 13, clamp(width / 4, 80, 170)));
    this.left = largest(this.names.map((name) => textWidth(name, 13))) + 14;
    this.right = width - 4;
    this.bottom = this.top(machines.length);
    this.scale = (this.right - this.left) / (to - from);
  }

  x(time) {
    return Math.round(100 * clamp(this.left + (time - this.from) * this.scale, this.left, this.right)) / 100;
  }
  top(lane) {
    return ABOVE_LANES + lane * this.laneHeight;
  }
  share(x) {
    return (x - this.left) / (this.right - this.left);
  }

  /** The batch at a point, or within `slack` pixels of it. */
  batchAt(x, y, slack) {
    const time = this.from + (x - this.left) / this.scale;
    const batch = nearestBatch(this.plan.lanes[Math.floor((y - ABOVE_LANES) / this.laneHeight)] ?? [], time);
    const near = batch && Math.max(batch.setup - time, time - batch.end) * this.scale <= slack;
    return near && x >= this.left ? batch : null;
  }

  /** With `only`, the other items fade. */
  draw({ selected, only } = {}) {
    const x = (time) => this.x(time);
    const shown = this.plan.lanes.flatMap((lane) =>
      lane.slice(
        firstWhere(lane, ({ end }) => end > this.from),
        firstWhere(lane, ({ setup }) => setup >= this.to),
      ),
    );
    const byItem = new Map(shown.map(({ item }) => [item, []]));
    for (const batch of shown) byItem.get(batch.item).push(batch);
    const edges = [...machines.keys(), machines.length].map((lane) => `M${this.left} ${this.top(lane)}H${this.right}`);
    return svg(
      "svg",
      { viewBox: `0 0 ${this.width} ${this.bottom + BELOW_LANES}`, "aria-hidden": true },
      this.names.map((name, lane) => label(this.left - 10, this.top(lane + 0.5), name, "end", { class: "name" })),
      shapes(
        "downtime",
        machines.flatMap((machine) => this.downtime(machine)),
      ),
      shapes("grid", edges),
      drawTicks(timeTicks(this.from, this.to, this.right - this.left), x, this.top(0), this.bottom, this.width),
      this.dueDates(),
      [...byItem].map(([item, batches]) =>
        svg("g", { class: only && only !== item ? "dimmed" : "" }, this.bars(item, batches)),
      ),
      shapes(
        "late",
        shown.filter(({ late }) => late).map((batch) => box(...this.corners(batch))),
      ),
      shapes("selected", shown.includes(selected) ? [box(...this.corners(selected))] : []),
    );
  }

  downtime({ stops, lane }) {
    return stops
      .filter(([start, end]) => start < this.to && end > this.from)
      .map(([start, end]) =>
        box(this.x(start), this.top(lane), Math.max(this.x(end), this.x(start) + 1), this.top(lane + 1)),
      );
  }

  dueDates() {
    const dues = dueDates.filter((due) => due >= this.from && due <= this.to);
    const places = (times) => [...new Set(times.map((time) => Math.round(2 * this.x(time)) / 2))];
    const pointers = (times) => places(times).map((x) => `M${x} ${this.top(0)}l-4 -7h8z`);
    const sparse = dues.length < (this.right - this.left) / 12;
    return [
      shapes("due-line", sparse ? places(dues).map((x) => `M${x} ${this.top(0)}V${this.bottom}`) : []),
      shapes("due", pointers(dues)),
      shapes("missed", pointers(dues.filter((due) => this.plan.missed.has(due)))),
    ];
  }

  corners({ machine: { lane }, start, end }) {
    return [this.x(start), this.top(lane + 0.1), this.x(end), this.top(lane + 0.9)];
  }

  bars(item, batches) {
    const [setups, whole, loads, outlined, labels] = [[], [], [], [], []];
    for (const batch of batches) {
      const [left, top, right, bottom] = this.corners(batch);
      const height = bottom - top;
      loads.push(box(left, bottom - (height * batch.quantity) / batch.capacity, right, bottom));
      if (left - this.x(batch.setup) > 0.3)
        setups.push(box(this.x(batch.setup), top + 0.35 * height, left, top + 0.65 * height));
      if (right - left > 0.5) whole.push(box(left, top, right, bottom));
      if (right - left > 4) outlined.push(box(left, top, right, bottom));
      if (right - left >= LABEL_SIZE) labels.push(...this.labels(batch, left, top, right, bottom));
    }
    return [
      shapes("setup", setups),
      shapes("empty", whole),
      shapes("", whole, { fill: item.colour, "fill-opacity": 0.18 }),
      shapes("load", loads, { fill: item.colour }),
      shapes("outline", outlined),
      ...labels,
    ];
  }

  /** The item and the parts: across if they fit, else upright, else what there is room for. */
  labels({ item: { name }, quantity }, left, top, right, bottom) {
    const [x, y, width, height] = [(left + right) / 2, (top + bottom) / 2, right - left - 3, bottom - top - 3];
    const parts = `(${number(quantity)})`;
    const fits = (text, room) => textWidth(text, LABEL_SIZE) <= room;
    const upright = height > width && !(fits(name, width) && fits(parts, width));
    const [along, across] = upright ? [height, width] : [width, height];
    const twoLines = across >= 2 * LABEL_SIZE - 2 && fits(parts, along);
    const joined = fits(`${name} ${parts}`, along) && (upright || !twoLines);
    const lines = joined ? [`${name} ${parts}`] : [shortened(name, LABEL_SIZE, along), ...(twoLines ? [parts] : [])];
    const turn = upright ? { transform: `rotate(-90 ${x} ${y})` } : {};
    return lines.map((line, index) =>
      label(x, y + (index - (lines.length - 1) / 2) * (LABEL_SIZE + 1), line, "middle", turn),
    );
  }
}
