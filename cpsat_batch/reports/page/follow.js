// Following one order through the shop: the search for it, and the list of its steps.

const MOST_MATCHES = 8;

const orderLink = (chart, order) =>
  html("button", { class: "order", title: "Follow this order", click: () => chart.follow(order) }, order.name);

/** "15 parts of Gear, due Mon 2027-03-15 08:00". */
const orderInWords = ({ quantity, item, due }) =>
  `${counted(quantity, "part")} of ${item}${due < Infinity ? `, due ${moment(due)}` : ""}`;

/** The orders whose name or item has every word. An order with just that name comes first. */
function matchingOrders(text) {
  const wanted = text.trim().toLowerCase();
  const parts = wanted.split(/\s+/);
  const has = ({ name, item }) => parts.every((part) => `${name}\n${item}`.toLowerCase().includes(part));
  const isExact = ({ name }) => name.toLowerCase() === wanted;
  return wanted ? orders.filter((order) => order.quantity && has(order)).sort((a, b) => isExact(b) - isExact(a)) : [];
}

function offerSearch(chart) {
  const search = find(".search", chart.section);
  const [input, list] = search.children;
  const clear = () => {
    input.value = "";
    list.replaceChildren();
  };
  const choice = (order) => {
    const click = () => {
      clear();
      chart.follow(order);
    };
    return html("button", { click }, html("b", {}, order.name), ` ${orderInWords(order)}`);
  };
  input.addEventListener("input", () => {
    const found = matchingOrders(input.value);
    list.replaceChildren(...found.slice(0, MOST_MATCHES).map(choice));
    if (found.length > MOST_MATCHES) list.append(html("p", {}, `and ${number(found.length - MOST_MATCHES)} more`));
    if (input.value.trim() && !found.length) list.append(html("p", {}, "No order has this name or item."));
  });
  list.addEventListener("mousedown", (event) => event.preventDefault()); // Safari would move the focus out, and hide it
  search.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target === input) find("button", list)?.click();
    if (event.key === "Escape") {
      clear();
      input.focus();
    }
    const [stops, step] = [[input, ...list.querySelectorAll("button")], { ArrowDown: 1, ArrowUp: -1 }[event.key]];
    if (!step) return;
    event.preventDefault();
    stops[stops.indexOf(event.target) + step]?.focus();
  });
}

/** What becomes of the order, and a row for each of its lots. */
function routeOf(chart, order) {
  const lots = chart.plan.lotsOf(order);
  const stepped = order.steps.length > 1;
  const from = (lot) => {
    const share = (parts) => (parts === lot.parts ? "" : ` (${number(parts)})`);
    const batches = lot.sources.map(({ batch, parts }) => `batch ${batch.number}${share(parts)}`);
    return [...batches, ...(lot.fromStock ? [`stock between steps${share(lot.fromStock)}`] : [])].join(", ");
  };
  const wait = ({ batch, sources }) =>
    sources.length ? interval(largest(sources.map((source) => batch.start - source.batch.unload))) : "";
  const columns = [
    [order.steps.length && "Step", "text", ({ step }) => order.steps[step]],
    ["Batch", "number", ({ batch }) => batchLink(chart, batch)],
    ["Machine", "text", ({ batch }) => batch.machine.name],
    ["Parts", "number", ({ parts }) => number(parts)],
    [stepped && "From", "text", from],
    [stepped && "Waits", "number", wait],
    ["Start", "time", ({ batch }) => moment(batch.start)],
    [lots.some(({ startBy }) => startBy !== null) && "Start by", "time", ({ startBy }) => moment(startBy)],
    ["Out", "time", ({ batch }) => moment(batch.unload)],
  ].filter(([title]) => title);
  const row = (lot) =>
    html(
      "tr",
      {},
      columns.map(([, kind, cell]) => html("td", { class: kind }, cell(lot))),
    );
  const titles = columns.map(([title, kind]) => html("th", { class: kind, scope: "col" }, title));
  const table = html("table", {}, html("thead", {}, html("tr", {}, titles)), html("tbody", {}, lots.map(row)));
  const keys = lots.length > 1 ? "In the chart, N and P go to its next and previous batch." : "";
  return [
    html("button", { class: "stop", click: () => chart.follow(null) }, "Stop following"),
    html("p", { role: "status" }, html("b", {}, order.name), `: ${orderInWords(order)}. `, outcome(order, lots)),
    html("p", { class: "lead" }, passedInWords(order), keys),
    html("div", { class: "frame" }, lots.length ? table : []),
  ];
}

function outcome(order, lots) {
  const ready = readyTime(lots);
  if (ready === null) return order.stock === order.quantity ? "It comes from stock." : "It is not planned to its end.";
  const late = ready > order.lateAfter ? [", ", bad(`${interval(ready - order.lateAfter)} late`)] : [];
  return html("span", {}, `Ready ${dated ? "" : "at "}${moment(ready)}`, late, ".");
}

function passedInWords({ steps, stepsDone }) {
  const passed = stepsDone.flatMap((parts, step) => (parts && steps[step] ? `${steps[step]} (${number(parts)})` : []));
  return passed.length ? `Steps that parts have passed already: ${passed.join(", ")}. ` : "";
}
