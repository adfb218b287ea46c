// The three plots: parts in the shop, the search's progress, and work against time.

const [ACCENT, GREY, PALE, RED] = ["var(--accent)", "#8b95a1", "#a9c8ea", "var(--late)"];

function plotStock(view) {
  const series = plans.map(({ name, stock }, index) => ({
    name: `${name} (at most ${number(largest(stock.map(([, parts]) => parts)))})`,
    colour: index ? GREY : ACCENT,
    points: [[view.first, 0], ...stock],
    shape: "area",
  }));
  const plot = new Plot(reveal("stock"), {
    series, from: view.first, to: view.last, ticks: timeTicks,
    readout: (time) => [roughMoment(time), ...plans.map(({ name, stock }) => `${name}: ${counted(stepAt(stock, time) ?? 0, "part")}`)],
  });
  view.listeners.push(() => plot.mark(view.whole ? null : [view.from, view.to]));
  plot.element.addEventListener("click", (event) => view.centre(plot.valueAt(event)));
}

function plotProgress() {
  const best = data.progress.filter(([, objective]) => objective !== null);
  if (!best.length) return;
  const series = [
    { name: "Best flowtime", colour: ACCENT, points: best.map(([seconds, objective]) => [seconds, objective]), shape: "steps" },
    { name: "Bound", colour: "#d98a1f", points: data.progress.map(([seconds, , bound]) => [seconds, bound]), shape: "steps" },
  ];
  const valueAt = (points, seconds) => (seconds < points[0][0] ? "none yet" : number(stepAt(points, seconds)));
  new Plot(reveal("progress"), {
    series, from: 0, to: 1.03 * Math.max(data.seconds, best.at(-1)[0], 0.001),
    ticks: (from, to, pixels) => numberTicks(from, to, pixels / 70).map(([value, text]) => [value, `${text} s`]),
    readout: (seconds) => [`${seconds.toFixed(2)} s`, ...series.map(({ name, points }) => `${name}: ${valueAt(points, seconds)}`)],
  });
}

function plotWorkload() {
  const section = reveal("workload");
  const short = workload.filter(({ needed, available }) => needed > available);
  find(".lead", section).textContent = `Machine ${clock.unitName}s from the start up to each due date, with every batch `
    + "full and every setup at its shortest. "
    + (short.length ? `Time is short at ${number(short.length)} of ${counted(workload.length, "due date")}.`
      : "In total there is time enough; this plot doesn't count routes, changeovers or how the open hours are split.");
  const series = [
    { name: "Available", colour: ACCENT, shape: "line", points: [[0, 0], ...workload.map((w) => [w.due, w.available])].sort((a, b) => a[0] - b[0]) },
    { name: "Short", colour: RED, shape: "bars", points: short.map((w) => [w.due, w.needed, w.available]) },
    { name: "Needed, at least", colour: PALE, shape: "bars", points: workload.map((w) => [w.due, w.needed]) },
  ];
  const [first, last] = [Math.min(0, workload[0].due), Math.max(0, workload.at(-1).due)];
  const readout = (time) => {
    const { due, needed, available } = workload.reduce((a, b) => (Math.abs(b.due - time) < Math.abs(a.due - time) ? b : a));
    return [`Due by ${moment(due)}`, `Needed: ${duration(needed)}`, `Available: ${duration(available)}`];
  };
  const margin = (last - first) / 30 || 1;
  new Plot(section, { series, from: first && first - margin, to: last + margin, ticks: timeTicks, readout, printWidth: PRINT_WIDTH });
}
