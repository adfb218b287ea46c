// The tables by batch, by order and by due date.

const MOST_BATCHES_LINKED = 30;

const bad = (text) => html("span", { class: "bad" }, text);
const withCommas = (parts) => parts.flatMap((part, index) => (index ? [", ", part] : [part]));
const itemColumn = textColumn(
  "Item",
  ({ item }) => item.name,
  ({ item }) => itemName(item),
);

function batchLink(chart, batch) {
  const click = () => {
    chart.goTo(batch);
    chart.element.focus({ preventScroll: true });
    chart.section.scrollIntoView({ block: "nearest" });
  };
  return html("button", { class: "link", title: "Show in the chart", click }, String(batch.number));
}

function tabulateBatches(chart) {
  const deliveries = ({ serves }) =>
    serves.map(
      ({ order, parts, late }) =>
        `${order.name}${serves.length > 1 ? ` (${number(parts)})` : ""}${late ? " late" : ""}`,
    );
  const marked = (batch) =>
    withCommas(deliveries(batch).map((text, index) => (batch.serves[index].late ? bad(text) : text)));
  new Table("batches", chart.plan.lanes.flat(), [
    numberColumn(
      "Batch",
      (batch) => batch.number,
      String,
      (batch) => batchLink(chart, batch),
    ),
    textColumn("Machine", ({ machine }) => machine.name),
    itemColumn,
    numberColumn("Parts", ({ quantity }) => quantity),
    numberColumn("Fill", ({ quantity, capacity }) => quantity / capacity, percent),
    timeColumn("Setup", ({ setup }) => setup),
    timeColumn("Start", ({ start }) => start),
    timeColumn("End", ({ end }) => end),
    textColumn("Orders", (batch) => deliveries(batch).join(", "), marked),
  ]);
}

/** `chart` is missing where there is no schedule. */
function tabulateOrders(chart) {
  const columns = [
    textColumn("Order", ({ name }) => name),
    itemColumn,
    numberColumn("Parts", ({ quantity }) => quantity),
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
  const ready = ({ batches }) => largest(batches.map(({ end }) => end));
  const margin = (order) => order.due - ready(order);
  const words = (time) => (time < 0 ? `${interval(-time)} late` : time ? `${interval(time)} early` : "on time");
  const links = ({ batches }) =>
    withCommas([
      ...batches.slice(0, MOST_BATCHES_LINKED).map((batch) => batchLink(chart, batch)),
      ...(batches.length > MOST_BATCHES_LINKED ? [`and ${number(batches.length - MOST_BATCHES_LINKED)} more`] : []),
    ]);
  return [
    timeColumn("Ready", ready),
    numberColumn("Margin", margin, words, (order) => (margin(order) < 0 ? bad : String)(words(margin(order)))),
    textColumn("Batches", ({ batches }) => batches.map((batch) => batch.number).join(", "), links),
  ];
}

function tabulateWorkload() {
  const spare = ({ needed, available }) => available - needed;
  const words = (time) => (time < 0 ? `${duration(-time)} short` : `${duration(time)} spare`);
  new Table("dues", workload, [
    { ...timeColumn("Orders due by", ({ due }) => due), kind: "time" },
    numberColumn("Batches, at least", ({ batches }) => batches),
    numberColumn("Needed, at least", ({ needed }) => needed, duration),
    numberColumn("Available", ({ available }) => available, duration),
    numberColumn("Balance", spare, words, (entry) => (spare(entry) < 0 ? bad : String)(words(spare(entry)))),
  ]);
}
