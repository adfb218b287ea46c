// A table that sorts, filters and pages. Only the rows on show become elements.

const ROWS_A_PAGE = 25;
const MOST_PRINTED_ROWS = 2000;

const collator = new Intl.Collator("en", { numeric: true });
const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);

/** Each column is { title, kind, key(row) to sort by, text(row) to filter by, cell(row) if it is more than that text }. */
class Table {
  constructor(id, rows, columns) {
    const section = reveal(id, "table");
    Object.assign(this, { section, rows: [...rows], columns, first: 0, words: [], searchable: new Map() });
    this.headers = columns.map((column) =>
      html(
        "th",
        { class: column.kind, scope: "col" },
        html("button", { click: () => this.sort(column) }, column.title),
      ),
    );
    find("thead tr", section).append(...this.headers);
    find("input", section).addEventListener("input", (event) => {
      this.words = event.target.value.toLowerCase().split(/\s+/).filter(Boolean);
      this.refresh();
    });
    find(".previous", section).addEventListener("click", () => this.draw(this.first - ROWS_A_PAGE));
    find(".next", section).addEventListener("click", () => this.draw(this.first + ROWS_A_PAGE));
    addEventListener("beforeprint", () => this.fill(0, MOST_PRINTED_ROWS));
    addEventListener("afterprint", () => this.draw(this.first));
    this.refresh();
  }

  sort(column) {
    const header = this.headers[this.columns.indexOf(column)];
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of this.headers) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const keys = new Map(this.rows.map((row) => [row, column.key(row)]));
    this.rows.sort((a, b) => sign * compare(keys.get(a), keys.get(b)));
    this.refresh();
  }

  refresh() {
    this.matching = this.rows.filter((row) => this.words.every((word) => this.textOf(row).includes(word)));
    this.draw(0);
  }

  textOf(row) {
    if (!this.searchable.has(row))
      this.searchable.set(
        row,
        this.columns
          .map(({ text }) => text(row))
          .join("\n")
          .toLowerCase(),
      );
    return this.searchable.get(row);
  }

  draw(first) {
    const { section, matching } = this;
    this.first = first;
    this.fill(first, ROWS_A_PAGE);
    turnPager(section, first, ROWS_A_PAGE, matching.length);
  }

  fill(first, count) {
    const shown = this.matching.slice(first, first + count);
    const cells = (row) =>
      this.columns.map(({ kind, text, cell }) => html("td", { class: kind }, html("div", {}, (cell ?? text)(row))));
    find("tbody", this.section).replaceChildren(...shown.map((row) => html("tr", {}, cells(row))));
    const filter = this.words.length ? ` that match “${this.words.join(" ")}”` : "";
    find("output", this.section).value = shown.length
      ? `Rows ${number(first + 1)} to ${number(first + shown.length)} of ${number(this.matching.length)}${filter}`
      : `No rows${filter}`;
  }
}

const textColumn = (title, text, cell) => ({ title, kind: "text", key: text, text, cell });
const numberColumn = (title, key, format = number, cell = null) => ({
  title,
  kind: "number",
  key,
  text: (row) => format(key(row)),
  cell,
});
const timeColumn = (title, time) => ({
  title,
  kind: dated ? "time" : "number",
  key: (row) => time(row) ?? Infinity,
  text: (row) => moment(time(row)),
});
