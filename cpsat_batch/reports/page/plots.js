// The three plots: parts in the shop, the search's progress, and work against time.

const [ACCENT, GREY, PALE, RED] = ["var(--accent)", "#8b95a1", "#a9c8ea", "var(--late)"];

const MOST_STEPS = 400;
const AVERAGED_STEPS = 120;

/** The mean of a series of steps over each of a number of equal stretches. */
function averaged(points, from, to) {
  const length = (to - from) / AVERAGED_STEPS;
  const means = Array.from({ length: AVERAGED_STEPS }, (_, index) => [from + index * length, 0]);
  points.slice(0, -1).forEach(([start, value], index) => {
    const [end] = points[index + 1];
    for (let k = Math.floor((start - from) / length); means[k]?.[0] < end; k++) {
      means[k][1] += (value * (Math.min(end, means[k][0] + length) - Math.max(start, means[k][0]))) / length;
    }
  });
  return means;
}

function plotStock(view) {
  const section = reveal("stock");
  const crowded = plans.some(({ stock }) => stock.length > MOST_STEPS);
  if (crowded) find(".lead", section).append(` Each step is the mean over 1/${AVERAGED_STEPS} of the plan.`);
  const onShow = (stock) => [
    [view.first, stepAt(stock, view.first) ?? 0],
    ...stock.filter(([at]) => at > view.first && at < view.last),
    [view.last, stepAt(stock, view.last)],
  ];
  const series = plans.map(({ name, stock }, index) => ({
    name: `${name} (peak ${number(largest(stock.map(([, parts]) => parts)))})`,
    colour: index ? GREY : ACCENT,
    points: crowded ? averaged(onShow(stock), view.first, view.last) : onShow(stock),
    shape: "area",
  }));
  const partsAt = (index, time) => counted(Math.round(stepAt(series[index].points, time)), "part");
  const plot = new Plot(section, {
    series,
    from: view.first,
    to: view.last,
    ticks: timeTicks,
    printWidth: find("#progress").hidden ? PRINT_WIDTH : PRINTED_PAIR_WIDTH,
    readout: (time) => [roughMoment(time), ...plans.map(({ name }, index) => `${name}: ${partsAt(index, time)}`)],
  });
  view.listeners.push(() => plot.mark(view.whole ? null : [view.from, view.to]));
  plot.element.addEventListener("click", (event) => view.centre(plot.valueAt(event)));
}

function plotProgress() {
  const best = data.progress.filter(([, objective]) => objective !== null);
  if (!best.length) return;
  const series = [
    {
      name: `Best ${words.objective}`,
      colour: ACCENT,
      points: best.map(([seconds, objective]) => [seconds, objective]),
      shape: "steps",
    },
    {
      name: "Bound",
      colour: "#d98a1f",
      points: data.progress.map(([seconds, , bound]) => [seconds, bound]),
      shape: "steps",
    },
  ];
  const inWords = data.objectiveIsTime ? moment : number;
  const valueAt = (points, seconds) => (seconds < points[0][0] ? "none yet" : inWords(stepAt(points, seconds)));
  new Plot(reveal("progress"), {
    series,
    from: 0,
    to: 1.03 * Math.max(data.seconds, best.at(-1)[0], 0.001),
    ticks: (from, to, pixels) => numberTicks(from, to, pixels / 70).map(([value, text]) => [value, `${text} s`]),
    readout: (seconds) => [
      `${seconds.toFixed(2)} s`,
      ...series.map(({ name, points }) => `${name}: ${valueAt(points, seconds)}`),
    ],
  });
}

function plotWorkload() {
  const section = reveal("workload");
  const short = workload.filter(({ needed, available }) => needed > available);
  find(".lead", section).textContent =
    `Machine ${clock.unitName}s from the start up to each due date, with every batch ` +
    "full and every setup at its shortest. " +
    (short.length
      ? `Time is short at ${number(short.length)} of ${counted(workload.length, "due date")}.`
      : "The total time is enough. This plot ignores routes, changeovers and how the open hours are split.");
  const series = [
    {
      name: "Available",
      colour: ACCENT,
      shape: "line",
      points: [[0, 0], ...workload.map((w) => [w.due, w.available])].sort((a, b) => a[0] - b[0]),
    },
    { name: "Short", colour: RED, shape: "bars", points: short.map((w) => [w.due, w.needed, w.available]) },
    { name: "Needed, at least", colour: PALE, shape: "bars", points: workload.map((w) => [w.due, w.needed]) },
  ];
  const [first, last] = [Math.min(0, workload[0].due), Math.max(0, workload.at(-1).due)];
  const readout = (time) => {
    const { due, needed, available } = workload.reduce((a, b) =>
      Math.abs(b.due - time) < Math.abs(a.due - time) ? b : a,
    );
    return [`Due by ${moment(due)}`, `Needed: ${duration(needed)}`, `Available: ${duration(available)}`];
  };
  const margin = (last - first) / 30 || 1;
  new Plot(section, {
    series,
    from: first && first - margin,
    to: last + margin,
    ticks: timeTicks,
    readout,
    printWidth: PRINT_WIDTH,
  });
}
