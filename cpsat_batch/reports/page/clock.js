// Numbers and times in words, and round ticks for an axis.

const data = JSON.parse(find("#data").textContent);
const { clock } = data;
const dated = clock.start !== null;

const DAY = 86400;
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const CALENDAR_STEPS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((count) => [count, count * 60]),
  ...[1, 2, 3, 6, 12].map((hours) => hours * 3600),
  ...[1, 2, 7, 14, 28, 91, 182, 364].map((days) => days * DAY),
].sort((a, b) => a - b);

const number = new Intl.NumberFormat("en", { maximumSignificantDigits: 15 }).format;
const rounded = new Intl.NumberFormat("en", { maximumFractionDigits: clock.decimals }).format;
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : noun.endsWith("ch") ? "es" : "s"}`;
const percent = (share) =>
  `${share < 1 ? clamp(Math.round(100 * share), 1, 99) : Math.max(share > 1 ? 101 : 100, Math.round(100 * share))}%`;
const duration = (length) => `${rounded(length)} ${clock.unit}`;

/** "1 d 18 h 15 min" where there are dates. */
function interval(length) {
  const seconds = Number((length * clock.seconds).toFixed(3));
  if (!dated || seconds < 1 || !Number.isInteger(seconds)) return duration(length);
  const parts = { d: seconds / DAY, h: (seconds / 3600) % 24, min: (seconds / 60) % 60, s: seconds % 60 };
  return Object.entries(parts)
    .flatMap(([unit, count]) => (count >= 1 ? `${Math.floor(count)} ${unit}` : []))
    .join(" ");
}

/** In milliseconds, what summer time has added to the wall clock. */
const ahead = (time) => (clock.shifts.findLast(([from]) => from <= time) ?? clock.shifts[0])[1];
const wallTime = (time) => time + ahead(time) / 1000 / clock.seconds;
const elapsedTime = (wall) => wall - ahead(wall - ahead(wall) / 1000 / clock.seconds) / 1000 / clock.seconds;
const dateOf = (time) => new Date(Math.round(clock.start + time * clock.seconds * 1000 + ahead(time)));
const timeOfDay = (date) =>
  date
    .toISOString()
    .slice(-13, -1)
    .replace(/(:00)?\.000$/, "");
const dayAndMonth = (date) => `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
const shortDay = (date) => `${WEEKDAYS[date.getUTCDay()]} ${dayAndMonth(date)}`;

/** "Mon 2027-03-15 08:00" where there are dates, else "1,250". Empty if there is no such time. */
function moment(time) {
  if (!Number.isFinite(time)) return "";
  if (!dated) return rounded(time);
  const date = dateOf(time);
  return `${WEEKDAYS[date.getUTCDay()]} ${date.toISOString().slice(0, -14)} ${timeOfDay(date)}`;
}

/** A moment that only a pointer or a zoom has chosen. */
function roughMoment(time) {
  const minute = 60 / clock.seconds;
  return moment(dated ? Math.round(time / minute) * minute : time);
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((digit) => digit * power >= least * (1 - 1e-9));
}

function multiples(from, to, step, origin = 0) {
  const first = Math.ceil((from - origin) / step - 1e-6);
  const length = Math.floor((to - origin) / step + 1e-6) - first + 1;
  return Array.from({ length }, (_, index) => origin + (first + index) * step);
}

/** [value, label] pairs, at most `most` steps across. */
const numberTicks = (from, to, most) =>
  multiples(from, to, roundStep((to - from) / most)).map((value) => [value, number(value)]);

function timeTicks(from, to, pixels) {
  if (!dated) return numberTicks(from, to, pixels / Math.max(70, textWidth(rounded(to), 11) + 30));
  const least = ((to - from) * clock.seconds * 76) / pixels;
  const step = CALENDAR_STEPS.find((seconds) => seconds >= least) ?? 364 * DAY * roundStep(least / (364 * DAY));
  const monday = (Date.UTC(2001, 0, 1) - clock.start) / 1000 / clock.seconds;
  const walls = multiples(wallTime(from) - step / clock.seconds, wallTime(to), step / clock.seconds, monday);
  const times = [...new Set(walls.map(elapsedTime))].filter((time) => time >= from - (to - from) / 1e6 && time <= to);
  return times.map((time) => [time, tickLabel(dateOf(time), step)]);
}

/** The date of an axis's first day, below its ticks. The first hundredth may be a margin. */
function drawFirstDay(from, to, left, bottom) {
  if (!dated) return [];
  const date = dateOf(from + (to - from) / 100);
  return label(left, bottom + 29, `${shortDay(date)} ${date.getUTCFullYear()}`, "start", { class: "day" });
}

function tickLabel(date, step) {
  if (step > 14 * DAY) return `${dayAndMonth(date)} ${date.getUTCFullYear()}`;
  const time = timeOfDay(date);
  return step >= DAY || time === "00:00" ? shortDay(date) : time;
}

/** Grid lines with their labels below. */
function drawTicks(ticks, x, top, bottom, width) {
  const inside = (place, text) => clamp(place, textWidth(text, 11) / 2, width - textWidth(text, 11) / 2);
  return [
    shapes(
      "grid",
      ticks.map(([value]) => `M${x(value)} ${top}V${bottom + 4}`),
    ),
    ...ticks.map(([value, text]) => label(inside(x(value), text), bottom + 14, text, "middle", { class: "tick" })),
  ];
}
