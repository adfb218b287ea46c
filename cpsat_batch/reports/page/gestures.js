// Mouse, touch and keyboard on a Gantt chart.

const LEAST_DRAG = 5;

function followPointers(chart) {
  const { element, view } = chart;
  const down = new Map();
  let travelled = 0;
  const place = ({ clientX, clientY }) => {
    const { left, top } = element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  const share = (event) => chart.lanes.share(place(event)[0]);

  element.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    element.setPointerCapture(event.pointerId);
    travelled = down.size ? Infinity : 0;
    down.set(event.pointerId, place(event)[0]);
  });
  element.addEventListener("pointermove", (event) => {
    const [x, y] = place(event);
    if (!down.has(event.pointerId)) return chart.hover(event, chart.lanes.batchAt(x, y, 2));
    const before = down.get(event.pointerId);
    const other = [...down].find(([id]) => id !== event.pointerId)?.[1];
    down.set(event.pointerId, x);
    travelled += Math.abs(x - before);
    if (travelled < LEAST_DRAG) return;
    chart.hover(event, null);
    if (other === undefined) view.pan(chart.lanes.share(before) - chart.lanes.share(x));
    else
      view.zoom(Math.max(20, Math.abs(x - other)) / Math.max(20, Math.abs(before - other)), chart.lanes.share(other));
  });
  element.addEventListener("pointerup", (event) => {
    const tapped = down.delete(event.pointerId) && travelled < LEAST_DRAG;
    if (tapped) chart.select(chart.lanes.batchAt(...place(event), event.pointerType === "touch" ? 12 : 2));
  });
  element.addEventListener("pointercancel", (event) => down.delete(event.pointerId));
  element.addEventListener("pointerleave", (event) => chart.hover(event, null));
  element.addEventListener("dblclick", (event) => view.zoom(2, share(event)));
  element.addEventListener(
    "wheel",
    (event) => {
      const pixels = event.deltaMode ? 30 : 1;
      const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
      if (event.ctrlKey || event.metaKey) view.zoom(2 ** (-clamp(event.deltaY * pixels, -40, 40) / 80), share(event));
      else if (sideways) view.pan(((event.deltaX || event.deltaY) * pixels) / element.clientWidth);
      else return; // the wheel alone scrolls the page
      event.preventDefault();
    },
    { passive: false },
  );
}

function followKeys(chart) {
  const { element, view, plan } = chart;
  const lane = () => plan.lanes[chart.selected?.machine.lane] ?? plan.lanes.find((batches) => batches.length);
  const along = (step) =>
    chart.selected ? lane()[lane().indexOf(chart.selected) + step] : nearestBatch(lane(), view.from);
  const across = (step) => {
    if (!chart.selected) return along(0);
    const busy = plan.lanes.filter((batches) => batches.length);
    return nearestBatch(busy[busy.indexOf(lane()) + step] ?? [], (chart.selected.start + chart.selected.end) / 2);
  };
  const go = (batch) => batch && chart.goTo(batch);
  const alongOrder = (step) => {
    const own = [...new Set(chart.followed ? plan.lotsOf(chart.followed).map(({ batch }) => batch) : [])];
    return own.includes(chart.selected) ? own[own.indexOf(chart.selected) + step] : own.at(step > 0 ? 0 : -1);
  };
  const followNext = () => {
    const own = [...new Set(chart.selected?.serves.map(({ order }) => order))];
    if (own.length) chart.follow(own[(own.indexOf(chart.followed) + 1) % own.length]);
  };
  const actions = {
    ArrowLeft: () => go(along(-1)),
    ArrowRight: () => go(along(1)),
    ArrowUp: () => go(across(-1)),
    ArrowDown: () => go(across(1)),
    Home: () => go(lane()[0]),
    End: () => go(lane().at(-1)),
    Escape: () => (chart.selected || !chart.followed ? chart.select(null) : chart.follow(null)),
    n: () => go(alongOrder(1)),
    p: () => go(alongOrder(-1)),
    f: followNext,
    "/": () => find(".search input", chart.section).focus(),
    "+": () => chart.zoom(2),
    "=": () => chart.zoom(2),
    "-": () => chart.zoom(0.5),
    0: () => view.showAll(),
  };
  element.addEventListener("keydown", (event) => {
    const action = actions[event.key] ?? actions[event.key.toLowerCase()];
    if (event.ctrlKey || event.metaKey || event.altKey || !action) return;
    event.preventDefault();
    action();
  });
}
