// A Gantt chart with its legend, its controls and the details of the chosen batch.

const PRINT_WIDTH = 1240;
const MOST_LANES_ON_A_PAGE = 24;
const MOST_RECIPES_IN_LEGEND = 80;
const ROOM_FOR_A_ROUTE = 440;
const HINT =
  "Choose a batch for its details. Drag to move; pinch, or hold Ctrl and scroll, to zoom. " +
  "The arrow keys go from batch to batch, + and − zoom, F follows the batch's order, and / searches for one.";

class Gantt {
  constructor(id, plan, view) {
    const section = reveal(id, "gantt");
    Object.assign(this, { section, plan, view, element: find(".gantt", section) });
    Object.assign(this, { selected: null, only: null, followed: null });
    this.element.setAttribute("aria-label", `Gantt chart: ${plan.name}. ${HINT}`);
    this.slider = find(".scroll input", section);
    this.slider.addEventListener("input", () => view.show(view.first + this.slider.value * view.room, view.length));
    find(".zoom-in", section).addEventListener("click", () => this.zoom(2));
    find(".zoom-out", section).addEventListener("click", () => this.zoom(0.5));
    find(".zoom-all", section).addEventListener("click", () => view.showAll());
    this.drawLegend();
    this.select(null);
    offerSearch(this);
    followPointers(this);
    followKeys(this);
    view.listeners.push(() => this.draw());
    whenWidthChanges(this.element, () => this.draw());
    addEventListener("beforeprint", () => this.drawForPrint());
  }

  get laneHeight() {
    return machines.length <= 4 ? 96 : machines.length <= 10 ? 56 : 30;
  }

  /** Lower while an order is followed, so that its steps are on the screen too. */
  get laneHeightOnScreen() {
    const room = Math.floor((innerHeight - ROOM_FOR_A_ROUTE) / machines.length);
    return this.followed ? clamp(room, 26, this.laneHeight) : this.laneHeight;
  }

  draw() {
    const { section, view, element } = this;
    if (!element.clientWidth) return; // printing
    this.lanes = new Lanes(this.plan, view.from, view.to, element.clientWidth, this.laneHeightOnScreen);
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
    const groups = multiples(0, machines.length - 1, each).map((lane) => machines.slice(lane, lane + each));
    const rows = this.plan.rows.flatMap(([from, to]) =>
      groups.map((group) => new Lanes(this.plan, from, to, PRINT_WIDTH, height, group).draw()),
    );
    find(".printed", this.section).replaceChildren(...rows);
  }

  drawLegend() {
    const buttons = colourGroups.slice(0, MOST_RECIPES_IN_LEGEND).map((group) => {
      const click = (event) => {
        this.only = this.only === group ? null : group;
        for (const button of buttons)
          button.setAttribute("aria-pressed", button === event.currentTarget && !!this.only);
        this.draw();
      };
      const title = "Highlight its batches";
      return html("button", { click, "aria-pressed": false, title }, recipeName(group));
    });
    const more = colourGroups.length - buttons.length;
    filled(find(".legend", this.section), {}, [
      buttons.map((button) => html("li", {}, button)),
      more ? html("li", {}, `and ${number(more)} more`) : [],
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
        ...batch.limits.map((limit) => `${limit[0]}: ${limitInWords(limit)}`),
        `${moment(batch.start)} to ${moment(batch.end)}`,
      ],
    );
  }

  select(batch) {
    this.selected = batch;
    find(".details", this.section).replaceChildren(batch ? batchDetails(this, batch) : html("p", {}, HINT));
    this.markSelectedStep();
    this.draw();
  }

  /** Highlights an order's batches, shows them all and lists them. Null ends that. */
  follow(order) {
    this.followed = order;
    const batches = order ? this.plan.lotsOf(order).map(({ batch }) => batch) : [];
    if (batches.length) {
      const from = -largest(batches.map(({ setup }) => -setup), -Infinity);
      const end = largest(batches.map(({ unload }) => unload), -Infinity);
      const to = order.due > end && order.due - end < end - from ? order.due : end; // a near due date is shown too
      this.view.centre((from + to) / 2, Math.max(1.15 * (to - from), 8 * this.view.usualBatch));
    }
    find(".route", this.section).replaceChildren(...(order ? routeOf(this, order) : []));
    this.select(order && !batches.includes(this.selected) ? null : this.selected);
    this.bringIntoView();
  }

  markSelectedStep() {
    const lots = this.followed ? this.plan.lotsOf(this.followed) : [];
    const rows = this.section.querySelectorAll(".route tbody tr");
    rows.forEach((row, index) => row.setAttribute("aria-current", lots[index].batch === this.selected));
    const [row, frame] = [find('.route [aria-current="true"]', this.section), find(".route .frame", this.section)];
    if (row) frame.scrollTop = row.offsetTop - frame.clientHeight / 2; // the page itself stays where it is
  }

  bringIntoView() {
    this.element.focus({ preventScroll: true });
    this.section.scrollIntoView({ block: this.section.offsetHeight > innerHeight ? "start" : "nearest" });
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

/** "5 of 10 parts (50%)" where the capacity is a count of parts, else "5 parts, 80% full", or "5 parts". */
function loadInWords({ quantity, capacity, fill, limits }) {
  if (fill === null) return counted(quantity, "part");
  return Math.abs(fill * capacity - quantity) < 1e-3
    ? `${number(quantity)} of ${counted(capacity, "part")} (${percent(fill)})`
    : `${counted(quantity, "part")}, ${percent(fill)} ${limits.length ? "of the capacity" : "full"}`;
}

const limitInWords = ([, used, most, share]) => `${number(used)} of ${number(most)} (${percent(share)})`;

function lotDetails(chart, lot) {
  const { order, parts, ready, late, startBy, batch } = lot;
  const what = [order.item === batch.recipe.name ? "" : order.item, stepName(lot)].filter(Boolean);
  const facts = [`${number(parts)} of ${counted(order.quantity, "part")}`];
  if (startBy !== null) facts.push(`to start by ${moment(startBy)}`);
  if (order.due < Infinity) facts.push(`due ${moment(order.due)}`);
  if (late) facts.push(bad(`${interval(ready - order.lateAfter)} late`));
  else if (ready !== null) facts.push(order.due < Infinity ? readiness(order.due - ready) : `ready ${moment(ready)}`);
  return html("dd", {}, withCommas([orderLink(chart, order), ...what]), ": ", withCommas(facts));
}

function batchDetails(chart, batch) {
  const fact = (name, value) => html("div", {}, html("dt", {}, name), html("dd", {}, value));
  const lots = batch.serves.map((lot) => lotDetails(chart, lot));
  return html(
    "dl",
    {},
    fact("Batch", `${batch.number}${batch.state && ` (${batch.state})`}`),
    fact("Machine", batch.machine.name),
    fact(capitalized(words.recipe), recipeName(batch.recipe)),
    fact("Parts", loadInWords(batch).replace(/ parts?/, "")),
    batch.limits.map((limit) => fact(limit[0], limitInWords(limit))),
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
