// The tables by batch, by order, by change and by due date.

const MOST_BATCHES_LINKED = 30;

const bad = (text) => html("span", { class: "bad" }, text);
const withCommas = (parts) => parts.flatMap((part, index) => (index ? [", ", part] : [part]));

function batchLink(chart, batch) {
  const click = () => {
    chart.goTo(batch);
    chart.bringIntoView();
  };
  return html("button", { class: "link", title: "Show in the chart", click }, String(batch.number));
}

function tabulateBatches(chart) {
  const share = (lot) => {
    const { order, parts, step, batch } = lot;
    if ([order.item, `${order.item}/${order.steps[step]}`].includes(batch.recipe.name))
      return parts === batch.quantity ? "" : ` (${number(parts)})`;
    const name = order.steps[step] === batch.recipe.name ? "" : stepName(lot);
    return ` (${number(parts)} ${order.item}${name && `, ${name}`})`;
  };
  const remark = (lot) => `${share(lot)}${lot.late ? " late" : ""}`;
  const ifAny = (test, column) => (chart.plan.batches.some(test) ? [column] : []);
  const marked = ({ serves }) =>
    withCommas(
      serves.map((lot) => html("span", { class: lot.late ? "bad" : "" }, orderLink(chart, lot.order), remark(lot))),
    );
  const limits = (batch) => batch.limits.map(([name, , , used]) => `${name} ${percent(used)}`).join(", ");
  new Table("batches", chart.plan.lanes.flat(), [
    numberColumn(
      "Batch",
      (batch) => batch.number,
      String,
      (batch) => batchLink(chart, batch),
    ),
    ...ifAny(
      ({ state }) => state,
      textColumn("State", ({ state }) => state),
    ),
    textColumn("Machine", ({ machine }) => machine.name),
    textColumn(
      capitalized(words.recipe),
      ({ recipe }) => recipe.name,
      ({ recipe }) => recipeName(recipe),
    ),
    numberColumn("Parts", ({ quantity }) => quantity),
    ...ifAny(
      ({ fill }) => fill !== null,
      numberColumn("Fill", ({ fill }) => fill, (fill) => (fill === null ? "" : percent(fill))),
    ),
    ...ifAny(limits, { ...textColumn("Limits", limits), key: (batch) => batch.fullness }),
    timeColumn("Setup", ({ setup }) => setup),
    timeColumn("Start", ({ start }) => start),
    timeColumn("End", ({ end }) => end),
    ...ifAny(
      ({ end, unload }) => end < unload,
      timeColumn("Unload", ({ unload }) => unload),
    ),
    textColumn("Orders", ({ serves }) => serves.map((lot) => lot.order.name + remark(lot)).join(", "), marked),
  ]);
}

/** `chart` is missing where there is no schedule. */
function tabulateOrders(chart) {
  const columns = [
    textColumn("Order", ({ name }) => name, chart ? (order) => orderLink(chart, order) : null),
    textColumn("Item", ({ item }) => item),
    numberColumn("Parts", ({ quantity }) => quantity),
    ...(orders.some(({ stock }) => stock) ? [numberColumn("From stock", ({ stock }) => stock)] : []),
    ...(dueDates.length ? [timeColumn("Due", ({ due }) => due)] : []),
  ];
  const rows = orders.filter(({ quantity }) => quantity).sort((a, b) => a.due - b.due || 0);
  const conflict = new Set(data.conflict);
  const blame = ({ index }) => (conflict.has(index) ? "among those that can't all be met" : "");
  if (chart) columns.push(...deliveryColumns(chart));
  else if (conflict.size) columns.push(textColumn("Conflict", blame, (order) => bad(blame(order))));
  new Table("orders", rows, columns);
}

function deliveryColumns(chart) {
  const { lotsOf } = chart.plan;
  const ready = (order) => readyTime(lotsOf(order));
  const margin = (order, time = ready(order) ?? -Infinity) =>
    (time > order.lateAfter ? order.lateAfter : order.due) - time;
  const inWords = (time) => (time < 0 ? `${interval(-time)} late` : time ? `${interval(time)} early` : "on time");
  const unmade = ({ stock, quantity }) => (stock === quantity ? "from stock" : "not planned");
  const verdict = (order) =>
    ready(order) === null ? unmade(order) : order.due < Infinity ? inWords(margin(order)) : "";
  const marked = (order) => (margin(order) < 0 ? bad : String)(verdict(order));
  const before = (lots, index) => (index ? (lots[index].step > lots[index - 1].step ? " → " : ", ") : "");
  const links = (order, lots = lotsOf(order)) => [
    ...lots.slice(0, MOST_BATCHES_LINKED).flatMap(({ batch }, index) => [before(lots, index), batchLink(chart, batch)]),
    lots.length > MOST_BATCHES_LINKED ? `, and ${number(lots.length - MOST_BATCHES_LINKED)} more` : "",
  ];
  const hasMargins = dueDates.length || orders.some((order) => order.quantity && verdict(order));
  return [
    timeColumn("Ready", ready),
    ...(hasMargins ? [{ ...numberColumn("Margin", margin, String, marked), text: verdict }] : []),
    ...(Object.keys(data.whyLate).length ? [textColumn("Why late", ({ index }) => data.whyLate[index] ?? "")] : []),
    textColumn("Batches", (order) => lotsOf(order).map(({ batch }) => batch.number).join(", "), links),
  ];
}

function tabulateChanges(titles, rows) {
  const columns = titles.map((title, index) => textColumn(title, (row) => row[index]));
  new Table("changes", rows, columns);
}

function tabulateWorkload() {
  const spare = ({ needed, available }) => available - needed;
  const inWords = (time) => (time < 0 ? `${duration(-time)} short` : `${duration(time)} spare`);
  new Table("dues", workload, [
    { ...timeColumn("Orders due by", ({ due }) => due), kind: "time" },
    numberColumn("Batches, at least", ({ batches }) => batches),
    numberColumn("Needed, at least", ({ needed }) => needed, duration),
    numberColumn("Available", ({ available }) => available, duration),
    numberColumn("Balance", spare, inWords, (entry) => (spare(entry) < 0 ? bad : String)(inWords(spare(entry)))),
  ]);
}
