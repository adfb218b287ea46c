// The tables by batch, by order, by change and by due date.

const MOST_BATCHES_LINKED = 30;

const bad = (text) => html("span", { class: "bad" }, text);
const withCommas = (parts) => parts.flatMap((part, index) => (index ? [", ", part] : [part]));

function batchLink(chart, batch) {
  const click = () => {
    chart.goTo(batch);
    chart.element.focus({ preventScroll: true });
    chart.section.scrollIntoView({ block: "nearest" });
  };
  return html("button", { class: "link", title: "Show in the chart", click }, String(batch.number));
}

function tabulateBatches(chart) {
  const share = (batch, { item }, parts) =>
    item !== batch.recipe.name ? ` (${number(parts)} ${item})` : parts !== batch.quantity ? ` (${number(parts)})` : "";
  const deliveries = (batch) =>
    batch.serves.map(({ order, parts, late }) => `${order.name}${share(batch, order, parts)}${late ? " late" : ""}`);
  const ifAny = (test, column) => (chart.plan.batches.some(test) ? [column] : []);
  const marked = (batch) =>
    withCommas(deliveries(batch).map((text, index) => (batch.serves[index].late ? bad(text) : text)));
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
    numberColumn("Fill", ({ fill }) => fill, percent),
    timeColumn("Setup", ({ setup }) => setup),
    timeColumn("Start", ({ start }) => start),
    timeColumn("End", ({ end }) => end),
    ...ifAny(
      ({ end, unload }) => end < unload,
      timeColumn("Unload", ({ unload }) => unload),
    ),
    textColumn("Orders", (batch) => deliveries(batch).join(", "), marked),
  ]);
}

/** `chart` is missing where there is no schedule. */
function tabulateOrders(chart) {
  const columns = [
    textColumn("Order", ({ name }) => name),
    textColumn("Item", ({ item }) => item),
    numberColumn("Parts", ({ quantity }) => quantity),
    ...(orders.some(({ stock }) => stock) ? [numberColumn("From stock", ({ stock }) => stock)] : []),
    timeColumn("Due", ({ due }) => due),
  ];
  const rows = orders.filter(({ quantity }) => quantity).sort((a, b) => a.due - b.due);
  const conflict = new Set(data.conflict);
  const blame = ({ index }) => (conflict.has(index) ? "among those that can't all be met" : "");
  if (chart) columns.push(...deliveryColumns(chart));
  else if (conflict.size) columns.push(textColumn("Conflict", blame, (order) => bad(blame(order))));
  new Table("orders", rows, columns);
}

function deliveryColumns(chart) {
  const margin = ({ due, lateAfter, ready }) => (ready > lateAfter ? lateAfter : due) - ready;
  const inWords = (time) => (time < 0 ? `${interval(-time)} late` : time ? `${interval(time)} early` : "on time");
  const unmade = ({ stock, quantity }) => (stock === quantity ? "from stock" : "not planned");
  const verdict = (order) => (order.batches.length ? inWords(margin(order)) : unmade(order));
  const links = ({ batches }) =>
    withCommas([
      ...batches.slice(0, MOST_BATCHES_LINKED).map((batch) => batchLink(chart, batch)),
      ...(batches.length > MOST_BATCHES_LINKED ? [`and ${number(batches.length - MOST_BATCHES_LINKED)} more`] : []),
    ]);
  return [
    { ...timeColumn("Ready", ({ ready }) => ready), text: ({ ready }) => (ready > -Infinity ? moment(ready) : "") },
    { ...numberColumn("Margin", margin, String, (order) => (margin(order) < 0 ? bad : String)(verdict(order))), text: verdict },
    textColumn("Batches", ({ batches }) => batches.map((batch) => batch.number).join(", "), links),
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
