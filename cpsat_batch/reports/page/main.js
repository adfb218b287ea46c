// Shows the sections for which the result has something to show.

function showPlans() {
  const view = new View(data.span, plans[0].batches);
  const [chart] = plans.map((plan, index) => new Gantt(index ? "baseline" : "plan", plan, view));
  if (data.load) showLoad(chart);
  plotProgress();
  plotStock(view);
  if (data.changes[1].length) tabulateChanges(...data.changes);
  tabulateBatches(chart);
  showDispatchLists();
  // A long plan opens on its beginning or on now, close enough to read.
  const readable = view.readable(chart.element.clientWidth);
  if (view.length > 2 * readable) view.show((data.now ?? plans[0].batches[0].setup) - readable / 100, readable);
  return chart;
}

const chart = plans.length ? showPlans() : null;
if (workload.length) {
  plotWorkload();
  tabulateWorkload();
}
if (orders.some(({ quantity }) => quantity)) tabulateOrders(chart);
