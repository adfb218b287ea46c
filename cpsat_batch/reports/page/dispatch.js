// The dispatch lists of dispatch.py: on screen a week of one machine, on paper all of them.

const DAYS_A_PAGE = 7;
const MOST_BATCHES_ON_SCREEN = 30;

function dayList(machine, { title, before, entries, after }) {
  const { caption, columns } = data.dispatch;
  const tick = (rowspan) => html("td", { class: "Done", rowspan }, html("i"));
  const sentence = (text) =>
    html("tbody", {}, html("tr", {}, html("td"), html("td", { colspan: columns.length - 1 }, text), tick(1)));
  const noteCell = (notes, colspan) =>
    html("td", { class: "notes", colspan }, notes.map((note) => html("small", {}, note)));
  const batch = ([cells, remarks, lots]) => {
    const lot = ([texts, late, notes]) => [
      texts.map((text, index) => html("td", { class: `${columns[cells.length + index]}${late ? " bad" : ""}` }, text)),
      ...(notes.length ? [[noteCell(notes, texts.length)]] : []),
    ];
    const rows = lots.flatMap(lot);
    const own = cells.map((text, index) =>
      html("td", { class: columns[index], rowspan: rows.length }, text, html("small", {}, remarks[index])),
    );
    const row = (line, index) => html("tr", {}, index ? line : [...own, ...line, tick(rows.length)]);
    return html("tbody", {}, rows.map(row));
  };
  const heading = [html("small", { class: "machine" }, caption), html("span", { class: "machine" }, machine), title];
  const titles = [...columns, "Done"].map((name) => html("th", { class: name, scope: "col" }, name));
  return html(
    "table",
    { class: "dispatch" },
    html(
      "thead",
      {},
      html("tr", { class: "title" }, html("th", { colspan: titles.length }, heading)),
      html("tr", {}, titles),
    ),
    before.map(sentence),
    entries.map(batch),
    after.map(sentence),
  );
}

function showDispatchLists() {
  const section = reveal("dispatch", "dispatch");
  const [all, choice] = [data.dispatch.machines, find("select", section)];
  let first = 0;
  const draw = (from) => {
    const [machine, days] = all[choice.selectedIndex];
    first = from;
    const shown = days.slice(first, first + DAYS_A_PAGE);
    const cut = shown.some(({ entries }) => entries.length > MOST_BATCHES_ON_SCREEN);
    const short = (day) => dayList(machine, { ...day, entries: day.entries.slice(0, MOST_BATCHES_ON_SCREEN) });
    find(".lists", section).replaceChildren(...shown.map(short));
    find("output", section).value = cut ? `A list shows ${MOST_BATCHES_ON_SCREEN} batches here, and all in print.` : "";
    turnPager(section, first, DAYS_A_PAGE, days.length);
  };
  filled(choice, { change: () => draw(0) }, all.map(([machine]) => html("option", {}, machine)));
  find(".previous", section).addEventListener("click", () => draw(first - DAYS_A_PAGE));
  find(".next", section).addEventListener("click", () => draw(first + DAYS_A_PAGE));
  find(".tools button", section).addEventListener("click", () => {
    document.body.classList.add("lists-only");
    print();
  });
  addEventListener("beforeprint", () => {
    const chosen = document.body.classList.contains("lists-only") ? [all[choice.selectedIndex]] : all;
    const lists = ([machine, days]) => html("div", {}, days.map((day) => dayList(machine, day)));
    find(".printed", section).replaceChildren(...chosen.map(lists));
  });
  addEventListener("afterprint", () => {
    document.body.classList.remove("lists-only");
    find(".printed", section).replaceChildren();
  });
  draw(0);
}
