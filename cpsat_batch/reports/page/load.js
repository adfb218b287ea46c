// The load by machine and day of machine_load.py: on screen some days at a time, on paper all of it.

const LOAD_DAYS_A_PAGE = 12;

const hours = new Intl.NumberFormat("en", { maximumFractionDigits: 1 }).format;
const busyInWords = (busy, open) =>
  dated
    ? `${hours((busy * clock.seconds) / 3600)} of ${hours((open * clock.seconds) / 3600)} h`
    : `${rounded(busy)} of ${duration(open)}`;

/** A day that is open for less than half of the `longest` is paler: a full hour on a Saturday is no heavy load. */
function loadCell([busy, open, share, batches], longest) {
  if (share === null) return html("td", { class: "closed" }, "closed");
  const details = [busyInWords(busy, open), ...(batches ? [counted(batches, "batch")] : [])];
  return html(
    "td",
    { style: `--share: ${Math.min(1, busy / Math.max(open, longest / 2))}` },
    html("b", {}, share ? percent(share) : "idle"),
    details.map((text) => html("small", {}, text)),
  );
}

/** `chart` goes to a day on a click on its name. */
function loadTable(chart, first) {
  const { days, byMachine, bottleneck } = data.load;
  const page = (list) => list.slice(first, first + LOAD_DAYS_A_PAGE);
  const day = ([from, to]) => {
    const click = () => {
      chart.view.show(from, to - from);
      chart.bringIntoView();
    };
    return html("th", { scope: "col" }, html("button", { click, title: "Show in the chart" }, shortDay(dateOf(from))));
  };
  const row = ([total, ...byDay], lane) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, machines[lane].name, lane === bottleneck ? html("small", {}, "bottleneck") : []),
      [total, ...page(byDay)].map((usage) => loadCell(usage, largest(byDay.map(([, open]) => open)))),
    );
  const titles = ["Machine", "Whole plan"].map((title) => html("th", { scope: "col" }, title));
  return html(
    "table",
    { class: days.length ? "loads" : "loads undated" },
    html("thead", {}, html("tr", {}, titles, page(days).map(day))),
    html("tbody", {}, byMachine.map(row)),
  );
}

function showLoad(chart) {
  const section = reveal("load", "load");
  const { days, byMachine, bottleneck } = data.load;
  const [[busy, open, share]] = byMachine[bottleneck];
  const { name } = machines[bottleneck];
  const verdict =
    machines.length > 1 ? `The bottleneck is ${name}. It is the busiest machine, at` : `${name} is busy for`;
  find(".verdict", section).append(`${verdict} ${percent(share)} of its open time (${busyInWords(busy, open)}).`);
  let first = 0;
  const draw = (from) => {
    first = from;
    find(".frame", section).replaceChildren(loadTable(chart, first));
    turnPager(section, first, LOAD_DAYS_A_PAGE, days.length);
  };
  find(".previous", section).addEventListener("click", () => draw(first - LOAD_DAYS_A_PAGE));
  find(".next", section).addEventListener("click", () => draw(first + LOAD_DAYS_A_PAGE));
  addEventListener("beforeprint", () => {
    const firsts = multiples(0, Math.max(0, days.length - 1), LOAD_DAYS_A_PAGE);
    find(".frame", section).replaceChildren(...firsts.map((from) => loadTable(chart, from)));
  });
  addEventListener("afterprint", () => draw(first));
  draw(0);
}
