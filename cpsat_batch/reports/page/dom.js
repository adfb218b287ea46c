// Making elements. Strings become text nodes, never markup, so a name can't turn into code.

const find = (selector, within = document) => within.querySelector(selector);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  for (const child of children.flat()) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const swatch = (kind, colour) => html("i", { class: `swatch ${kind}`, style: colour ? `background: ${colour}` : "" });
const recipeName = ({ name, colour }) => html("span", {}, swatch("", colour), name);
const capitalized = (text) => text[0].toUpperCase() + text.slice(1);

// One path holds all shapes of a kind: thousands of elements would make zooming slow.
const shapes = (kind, pieces, attributes = {}) => svg("path", { class: kind, d: pieces.join(""), ...attributes });
const box = (left, top, right, bottom) => `M${left} ${top}H${right}V${bottom}H${left}z`;
const label = (x, y, text, anchor, attributes = {}) =>
  svg("text", { x, y, "text-anchor": anchor, ...attributes }, text);

function reveal(id, template) {
  const section = find(`#${id}`);
  if (template) section.append(find(`#${template}-template`).content.cloneNode(true));
  section.hidden = false;
  return section;
}

function turnPager(section, first, perPage, count) {
  find(".previous", section).disabled = first === 0;
  find(".next", section).disabled = first + perPage >= count;
  find(".previous", section).hidden = find(".next", section).hidden = count <= perPage;
}

function whenWidthChanges(element, action) {
  let width = 0;
  new ResizeObserver(() => {
    if (!element.clientWidth || element.clientWidth === width) return;
    width = element.clientWidth;
    requestAnimationFrame(action);
  }).observe(element);
}

function showTip(event, lines) {
  const tip = find("#tip");
  tip.hidden = !lines;
  if (!lines) return;
  tip.textContent = lines.join("\n");
  tip.style.left = "0";
  tip.style.left = `${clamp(event.clientX + 14, 0, document.documentElement.clientWidth - tip.offsetWidth - 4)}px`;
  tip.style.top = `${Math.min(event.clientY + 18, innerHeight - tip.offsetHeight - 4)}px`;
}

const measurer = document.createElement("canvas").getContext("2d");
measurer.font = `100px ${getComputedStyle(document.body).fontFamily}`;
const widths = new Map();

function textWidth(text, size) {
  if (!widths.has(text)) widths.set(text, measurer.measureText(text).width / 100);
  return widths.get(text) * size;
}

/** Of a name's forms, which no other name has, the first that fits. */
const longestForm = (forms, size, room) => forms.find((form) => textWidth(form, size) <= room);

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
const largest = (values, least = 0) => values.reduce((a, b) => Math.max(a, b), least);
