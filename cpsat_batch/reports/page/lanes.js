// Draws a stretch of a plan, with a lane for each machine.

const LABEL_SIZE = 10;
const NARROWEST_BAR = 1;
const ABOVE_LANES = 10;
const BELOW_LANES = dated ? 38 : 26;

class Lanes {
  /** `shown` are neighbours among the machines. */
  constructor(plan, from, to, width, laneHeight, shown = machines) {
    Object.assign(this, { plan, from, to, width, laneHeight, shown });
    this.names = machines.map(({ forms }) => longestForm(forms, 13, clamp(width / 4, 80, 170)) ?? forms.at(-1));
    this.left = largest(this.names.map((name) => textWidth(name, 13))) + 14;
    this.right = width - 4;
    this.bottom = this.top(shown.at(-1).lane + 1);
    this.scale = (this.right - this.left) / (to - from);
  }

  x(time) {
    return Math.round(100 * clamp(this.left + (time - this.from) * this.scale, this.left, this.right)) / 100;
  }
  top(lane) {
    return ABOVE_LANES + (lane - this.shown[0].lane) * this.laneHeight;
  }
  share(x) {
    return (x - this.left) / (this.right - this.left);
  }

  /** The batch at a point, or within `slack` pixels of it. */
  batchAt(x, y, slack) {
    const time = this.from + (x - this.left) / this.scale;
    const batch = nearestBatch(this.plan.lanes[Math.floor((y - ABOVE_LANES) / this.laneHeight)] ?? [], time);
    const near = batch && Math.max(batch.setup - time, time - batch.unload) * this.scale <= slack;
    return near && x >= this.left ? batch : null;
  }

  /** With `only` one colour, or a `followed` order, the other batches fade. */
  draw({ selected, only, followed } = {}) {
    const x = (time) => this.x(time);
    const batches = this.shown
      .map(({ lane }) => this.plan.lanes[lane])
      .flatMap((lane) =>
        lane.slice(
          firstWhere(lane, ({ unload }) => unload > this.from),
          firstWhere(lane, ({ setup }) => setup >= this.to),
        ),
      );
    const lots = followed ? this.plan.lotsOf(followed) : [];
    const own = new Set(lots.map(({ batch }) => batch));
    const stands = (batch) => (followed ? own.has(batch) : !only || only === batch.recipe.group);
    const edges = [...this.shown.map(({ lane }) => this.top(lane)), this.bottom];
    const outlines = (chosen) => chosen.map((batch) => box(...this.corners(batch)));
    const now = data.now !== null && data.now >= this.from && data.now <= this.to;
    return svg(
      "svg",
      { viewBox: `0 0 ${this.width} ${this.bottom + BELOW_LANES}`, "aria-hidden": true },
      this.shown.map(({ lane }) =>
        label(this.left - 10, this.top(lane + 0.5), this.names[lane], "end", { class: "name" }),
      ),
      ["unstaffed", "downtime"].map((kind) => shapes(kind, this.periods(kind))),
      shapes(
        "grid",
        edges.map((y) => `M${this.left} ${y}H${this.right}`),
      ),
      drawTicks(timeTicks(this.from, this.to, this.right - this.left), x, ABOVE_LANES, this.bottom, this.width),
      drawFirstDay(this.from, this.to, this.left, this.bottom),
      this.dueDates(followed),
      svg("g", { class: "dimmed" }, this.layer(batches.filter((batch) => !stands(batch)))),
      svg("g", {}, this.layer(batches.filter(stands))),
      shapes("followed", outlines(batches.filter((batch) => own.has(batch) && !batch.late))),
      this.links(lots),
      shapes("now", now ? [`M${x(data.now)} 0V${this.bottom}`] : []),
      shapes("selected", outlines(batches.filter((batch) => batch === selected))),
    );
  }

  layer(batches) {
    const byColour = new Map(batches.map(({ recipe }) => [recipe.group, []]));
    for (const batch of batches) byColour.get(batch.recipe.group).push(batch);
    const late = batches.filter((batch) => batch.late).map((batch) => box(...this.corners(batch)));
    return [...[...byColour].flatMap(([group, own]) => this.bars(group, own)), shapes("late", late)];
  }

  /** A line from each batch that the lots' parts come out of, with a dot where they go in. */
  links(lots) {
    const [lines, dots] = [[], []];
    const x = (time) => this.left + (time - this.from) * this.scale;
    for (const { batch, sources } of lots) {
      for (const { batch: source } of sources) {
        if (source.unload > this.to || batch.start < this.from) continue;
        const [y1, y2] = [source, batch].map(({ machine }) => this.top(machine.lane + 0.5));
        const [x1, x2] = [x(source.unload), x(batch.start)];
        const at = (edge) => `${edge} ${y1 + ((y2 - y1) * (edge - x1)) / (x2 - x1)}`;
        const begin = x1 < this.left ? at(this.left) : `${x1} ${y1}`;
        lines.push(`M${begin}L${x2 > this.right ? at(this.right) : `${x2} ${y2}`}`);
        if (x2 <= this.right) dots.push(`M${x2} ${y2}h0`);
      }
    }
    return [shapes("handover", lines), shapes("handover-end", dots)];
  }

  periods(kind) {
    return this.shown.flatMap(({ lane, [kind]: periods }) =>
      periods
        .filter(([start, end]) => start < this.to && end > this.from)
        .map(([start, end]) =>
          box(this.x(start), this.top(lane), Math.max(this.x(end), this.x(start) + 1), this.top(lane + 1)),
        ),
    );
  }

  dueDates(followed) {
    const dues = (followed ? [followed.due] : dueDates).filter((due) => due >= this.from && due <= this.to);
    const places = (times) => [...new Set(times.map((time) => Math.round(2 * this.x(time)) / 2))];
    const pointers = (times) => places(times).map((x) => `M${x} ${ABOVE_LANES}l-4 -7h8z`);
    const sparse = dues.length < (this.right - this.left) / 12;
    return [
      shapes("due-line", sparse ? places(dues).map((x) => `M${x} ${ABOVE_LANES}V${this.bottom}`) : []),
      shapes("due", pointers(dues)),
      shapes("missed", pointers(dues.filter((due) => this.plan.missed.has(due)))),
    ];
  }

  corners({ machine: { lane }, start, end }) {
    const [left, right] = [this.x(start), this.x(end)];
    const isOnShow = start < this.to && end > this.from;
    return [left, this.top(lane + 0.1), isOnShow ? Math.max(right, left + NARROWEST_BAR) : right, this.top(lane + 0.9)];
  }

  bars({ colour }, batches) {
    const [setups, held, whole, loads, outlined, settled, labels] = [[], [], [], [], [], [], []];
    for (const batch of batches) {
      const [left, top, right, bottom] = this.corners(batch);
      const height = bottom - top;
      loads.push(box(left, bottom - height * Math.min(1, batch.fullness ?? 1), right, bottom));
      if (this.x(batch.unload) > right)
        held.push(box(right, top + 0.44 * height, this.x(batch.unload), top + 0.56 * height));
      if (batch.settled) settled.push(box(left, bottom, right, bottom + height / 14));
      if (left - this.x(batch.setup) > 0.3)
        setups.push(box(this.x(batch.setup), top + 0.35 * height, left, top + 0.65 * height));
      if (right - left > 0.5) whole.push(box(left, top, right, bottom));
      if (right - left > 4) outlined.push(box(left, top, right, bottom));
      if (right - left >= LABEL_SIZE) labels.push(...this.labels(batch, left, top, right, bottom));
    }
    return [
      shapes("setup", setups),
      shapes("held", held, { fill: colour }),
      shapes("settled", settled),
      shapes("empty", whole),
      shapes("", whole, { fill: colour, "fill-opacity": 0.18 }),
      shapes("load", loads, { fill: colour }),
      shapes("outline", outlined),
      ...labels,
    ];
  }

  /** The number in a corner; the recipe and the parts across if they fit, else upright, else what has room. */
  labels({ number: place, recipe: { name, forms }, quantity }, left, top, right, bottom) {
    const numbered = bottom - top >= 32 && 1.2 * textWidth(String(place), LABEL_SIZE) <= right - left - 3;
    const corner = numbered ? [label(left + 2, top + 7, String(place), "start", { class: "batch" })] : [];
    if (numbered) top += LABEL_SIZE;
    const [x, y, width, height] = [(left + right) / 2, (top + bottom) / 2, right - left - 3, bottom - top - 3];
    const parts = `(${number(quantity)})`;
    const fits = (text, room) => textWidth(text, LABEL_SIZE) <= room;
    const upright = height > width && !(fits(name, width) && fits(parts, width));
    const [along, across] = upright ? [height, width] : [width, height];
    const twoLines = across >= 2 * LABEL_SIZE - 2 && fits(parts, along);
    const joined = fits(`${name} ${parts}`, along) && (upright || !twoLines);
    const short = longestForm(forms, LABEL_SIZE, along) ?? "";
    const lines = joined ? [`${name} ${parts}`] : [short, ...(twoLines ? [parts] : [])];
    const turn = upright ? { transform: `rotate(-90 ${x} ${y})` } : {};
    if (!lines[0] && !numbered && fits(`${place} `, along))
      return [label(x, y, String(place), "middle", { class: "batch", ...turn })];
    const texts = lines.map((line, index) =>
      label(x, y + (index - (lines.length - 1) / 2) * (LABEL_SIZE + 1), line, "middle", turn),
    );
    return [...corner, ...texts];
  }
}
