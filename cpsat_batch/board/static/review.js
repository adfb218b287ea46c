// The report's chart, with batches that can be moved and pinned. It follows the report's scripts, and uses forms.js.

const editing = JSON.parse(find("#editing").textContent);
const [movable, pinned] = [new Set(editing?.movable), new Set(editing?.pinned)];
const GRID = (clock.unit === "h" || clock.unit === "d" ? 900 : 300) / clock.seconds;
const EDITING_HINT =
  "Drag a batch to another time or machine, or choose it to pin it. Drag the background to scroll. " +
  "The arrow keys go from batch to batch, M moves the chosen one, + and − zoom, and / searches for an order.";

const fieldValue = (time) => dateOf(time).toISOString().slice(0, 16);

function change(action, fields) {
  return send(`do/${action}`, new URLSearchParams(fields));
}

class EditableGantt extends Gantt {
  get laneHeight() {
    return clamp(Math.floor((innerHeight - 400) / machines.length), 26, super.laneHeight);
  }

  select(batch) {
    super.select(batch);
    const details = find(".details", this.section);
    if (!batch && movable.size) details.replaceChildren(html("p", {}, EDITING_HINT));
    if (batch && movable.has(batch.number)) details.prepend(moveForm(batch));
    else if (batch && movable.size) details.prepend(html("p", {}, "This batch has begun or is fixed, so it stays."));
  }
}

function moveForm({ number: batch, machine, start }) {
  const option = ({ name }) => html("option", name === machine.name ? { value: name, selected: "" } : { value: name }, name);
  const pin = () => change("pin", { batch, pinned: pinned.has(batch) ? "no" : "yes" });
  const time = html("input", { type: "datetime-local", name: "start", value: fieldValue(start), required: "" });
  return html(
    "form",
    { class: "row", method: "post", action: "do/move" },
    html("input", { type: "hidden", name: "batch", value: batch }),
    html("label", {}, "Machine ", html("select", { name: "machine" }, machines.map(option))),
    html("label", {}, "Start ", time),
    html("button", {}, "Move"),
    html("button", { type: "button", click: pin }, pinned.has(batch) ? "Unpin" : "Pin"),
  );
}

/** It gets the pointer before the chart does, which would scroll. */
function offerDragging(chart) {
  const { element, section } = chart;
  let drag = null;
  const place = ({ clientX, clientY }) => {
    const { left, top } = element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  const end = () => {
    drag?.outline.remove();
    showTip(null, (drag = null));
  };
  const begin = (event) => {
    const batch = !event.button && element.contains(event.target) && chart.lanes.batchAt(...place(event), 2);
    if (!batch || !movable.has(batch.number)) return;
    event.stopPropagation();
    element.setPointerCapture(event.pointerId);
    drag = { batch, from: place(event), to: null, outline: shapes("dragged", []) };
  };
  const follow = (event) => {
    if (!drag) return;
    event.stopPropagation();
    const [{ batch, from }, [x, y], { lanes }] = [drag, place(event), chart];
    if (!drag.to && Math.hypot(x - from[0], y - from[1]) < LEAST_DRAG) return;
    const origin = elapsedTime((Date.UTC(2001, 0, 1) - clock.start) / 1000 / clock.seconds);
    const snapped = origin + Math.round((batch.start + (x - from[0]) / lanes.scale - origin) / GRID) * GRID;
    const start = Math.abs(x - from[0]) < LEAST_DRAG ? batch.start : Math.max(snapped, data.now);
    const machine = machines[clamp(Math.floor((y - ABOVE_LANES) / lanes.laneHeight), 0, machines.length - 1)];
    drag.to = { machine, start, end: start + batch.end - batch.start };
    drag.outline.setAttribute("d", box(...lanes.corners(drag.to)));
    find("svg", element).append(drag.outline);
    showTip(event, [`Batch ${batch.number} to ${machine.name}`, moment(start)]);
  };
  const drop = async () => {
    if (!drag) return;
    const { batch, to } = drag;
    end();
    chart.select(batch);
    if (to && (to.machine !== batch.machine || to.start !== batch.start))
      await change("move", { batch: batch.number, machine: to.machine.name, start: fieldValue(to.start) });
  };
  section.addEventListener("pointerdown", begin, true);
  section.addEventListener("pointermove", follow, true);
  section.addEventListener("pointerup", drop, true);
  section.addEventListener("pointercancel", end, true);
  element.addEventListener("keydown", (event) => {
    if (event.key === "Escape") end();
    if (event.key.toLowerCase() !== "m" || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    find(".details select", section)?.focus();
  });
}

/** A change loads the page again. The chart then stays where it was on the screen, though the problems above grow. */
function keepPlace(chart) {
  const { view, element, plan } = chart;
  addEventListener("board-reload", () => {
    const { top } = element.getBoundingClientRect();
    const shown = { from: view.from, length: view.length, batch: chart.selected?.number, top: scrollY ? top : null };
    sessionStorage.place = JSON.stringify(shown);
    history.scrollRestoration = "manual";
  });
  const place = JSON.parse(sessionStorage.place ?? null);
  delete sessionStorage.place;
  if (!place) return;
  view.show(place.from, place.length);
  chart.select(plan.batches.find((batch) => batch.number === place.batch) ?? null);
  if (place.top !== null || chart.selected) scrollBy(0, element.getBoundingClientRect().top - (place.top ?? 200));
  if (chart.selected) element.focus({ preventScroll: true });
}

function nameLateOrders(chart) {
  for (const line of document.querySelectorAll("[data-order]")) {
    const order = orders[line.dataset.order];
    const lateness = interval(readyTime(chart.plan.lotsOf(order)) - order.lateAfter);
    line.firstChild.prepend(html("b", {}, orderLink(chart, order)), " is ", bad(`${lateness} late`), ". ");
  }
}

if (plans.length) {
  const view = new View(data.span, plans[0].batches);
  const chart = new EditableGantt("plan", plans[0], view);
  const readable = view.readable(chart.element.clientWidth);
  if (view.length > 2 * readable) view.show(data.now - readable / 100, readable);
  if (data.changes[1].length) tabulateChanges(...data.changes);
  if (data.load) showLoad(chart);
  nameLateOrders(chart);
  tabulateOrders(chart);
  tabulateBatches(chart);
  offerDragging(chart);
  keepPlace(chart);
}
