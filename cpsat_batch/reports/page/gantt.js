// A Gantt chart with its legend, its controls and the details of the chosen batch.

const PRINT_WIDTH = 1240;
const MOST_LANES_ON_A_PAGE = 24;
const MOST_RECIPES_IN_LEGEND = 80;
const HINT =
  "Choose a batch for its details. Drag to move; pinch, or hold Ctrl and scroll, to zoom. " +
  "The arrow keys go from batch to batch, and + and − zoom.";

class Gantt {
  constructor(id, plan, view) {
    const section = reveal(id, "gantt");
    Object.assign(this, { section, plan, view, element: find(".gantt", section), selected: null, only: null });
    this.element.setAttribute("aria-label", `Gantt chart: ${plan.name}. ${HINT}`);
    this.slider = find(".scroll input", section);
    this.slider.addEventListener("input", () => view.show(view.first + this.slider.value * view.room, view.length));
    find(".zoom-in", section).addEventListener("click", () => this.zoom(2));
    find(".zoom-out", section).addEventListener("click", () => this.zoom(0.5));
    find(".zoom-all", section).addEventListener("click", () => view.showAll());
    this.drawLegend();
    this.select(null);
    followPointers(this);
    followKeys(this);
    view.listeners.push(() => this.draw());
    whenWidthChanges(this.element, () => this.draw());
    addEventListener("beforeprint", () => this.drawForPrint());
  }

  get laneHeight() {
    return machines.length <= 4 ? 96 : machines.length <= 10 ? 56 : 30;
  }

  draw() {
    const { section, view, element } = this;
    if (!element.clientWidth) return; // printing
    this.lanes = new Lanes(this.plan, view.from, view.to, element.clientWidth, this.laneHeight);
    element.replaceChildren(this.lanes.draw(this));
    const [from, to] = view.whole ? data.span : [view.from, view.to];
    find("output", section).value =
      `${dated ? "" : `In ${clock.unitName}s, `}${roughMoment(from)} to ${roughMoment(to)}`;
    this.slider.hidden = find(".zoom-out", section).disabled = find(".zoom-all", section).disabled = view.whole;
    find(".zoom-in", section).disabled = view.closest;
    if (!view.whole) this.slider.value = (view.from - view.first) / view.room;
  }

  drawForPrint() {
    const each = Math.ceil(machines.length / Math.ceil(machines.length / MOST_LANES_ON_A_PAGE));
    const height = Math.min(this.laneHeight, 82, (machines.length > 10 ? 720 : 560) / each);
    const groups = machines.filter(({ lane }) => lane % each === 0).map(({ lane }) => machines.slice(lane, lane + each));
    const rows = this.plan.rows.flatMap(([from, to]) =>
      groups.map((group) => new Lanes(this.plan, from, to, PRINT_WIDTH, height, group).draw()),
    );
    find(".printed", this.section).replaceChildren(...rows);
  }

  drawLegend() {
    const buttons = recipes.slice(0, MOST_RECIPES_IN_LEGEND).map((recipe) => {
      const click = (event) => {
        this.only = this.only === recipe ? null : recipe;
        for (const button of buttons)
          button.setAttribute("aria-pressed", button === event.currentTarget && !!this.only);
        this.draw();
      };
      const title = `Highlight this ${words.recipe}`;
      return html("button", { click, "aria-pressed": false, title }, recipeName(recipe));
    });
    filled(find(".legend", this.section), {}, [
      buttons.map((button) => html("li", {}, button)),
      recipes.length > buttons.length ? html("li", {}, `and ${number(recipes.length - buttons.length)} more`) : [],
      html(
        "li",
        { class: "signs" },
        this.plan.signs.map(([kind, text]) => html("span", {}, swatch(kind), text)),
      ),
    ]);
  }

  /** About the chosen batch if it is on show. */
  zoom(factor) {
    const share = this.selected
      ? ((this.selected.start + this.selected.end) / 2 - this.view.from) / this.view.length
      : -1;
    this.view.zoom(factor, share >= 0 && share <= 1 ? share : 0.5);
  }

  hover(event, batch) {
    this.element.classList.toggle("pointing", !!batch);
    showTip(
      event,
      batch && [
        `Batch ${batch.number}: ${batch.recipe.name}${batch.late ? " (late)" : ""}`,
        loadInWords(batch),
        `${moment(batch.start)} to ${moment(batch.end)}`,
      ],
    );
  }

  select(batch) {
    this.selected = batch;
    find(".details", this.section).replaceChildren(batch ? batchDetails(batch) : html("p", {}, HINT));
    this.draw();
  }

  /** Chooses a batch, and moves and zooms until it can be seen. */
  goTo(batch) {
    const { view } = this;
    const tooSmall = view.length > 4 * view.readable(this.element.clientWidth);
    if (tooSmall || batch.setup < view.from || batch.end > view.to) {
      view.centre((batch.setup + batch.end) / 2, tooSmall ? view.readable(this.element.clientWidth) : view.length);
    }
    this.select(batch);
  }
}

/** "5 of 10 parts (50%)" where the capacity is a count of parts, else "5 parts, 80% full". */
const loadInWords = ({ quantity, capacity, fill }) =>
  Math.abs(fill * capacity - quantity) < 1e-3
    ? `${number(quantity)} of ${counted(capacity, "part")} (${percent(fill)})`
    : `${counted(quantity, "part")}, ${percent(fill)} full`;

function batchDetails(batch) {
  const fact = (name, value) => html("div", {}, html("dt", {}, name), html("dd", {}, value));
  const lots = batch.serves.map(({ order, parts, ready, late }) =>
    html(
      "dd",
      {},
      `${order.name}${order.item === batch.recipe.name ? "" : `, ${order.item}`}: `,
      `${number(parts)} of ${counted(order.quantity, "part")}, due ${moment(order.due)}, `,
      late ? html("span", { class: "bad" }, `${interval(ready - order.lateAfter)} late`) : readiness(order.due - ready),
    ),
  );
  return html(
    "dl",
    {},
    fact("Batch", `${batch.number}${batch.state && ` (${batch.state})`}`),
    fact("Machine", batch.machine.name),
    fact(capitalized(words.recipe), recipeName(batch.recipe)),
    fact("Parts", loadInWords(batch).replace(/ parts?/, "")),
    fact(
      "Setup",
      batch.setup < batch.start ? `${moment(batch.setup)} (${interval(batch.start - batch.setup)})` : "none",
    ),
    fact("Start", moment(batch.start)),
    fact("End", moment(batch.end)),
    batch.end < batch.unload ? fact("Unload", moment(batch.unload)) : [],
    html("div", { class: "serves" }, html("dt", {}, "Orders"), lots),
  );
}

const readiness = (early) => (early ? `ready ${interval(early)} before` : "ready just then");
