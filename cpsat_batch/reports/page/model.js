// The rows of data.py as objects that refer to each other.

const { recipes, words } = data;
const machines = data.machines.map((machine, lane) => ({ ...machine, lane }));
const orders = data.orders.map(([name, item, quantity, stock, due, lateAfter], index) => ({
  index,
  name,
  item,
  quantity,
  stock,
  due,
  lateAfter, // the due date, less the shop's margin
  ready: -Infinity,
  batches: [],
}));
const dueDates = [...new Set(orders.filter((order) => order.quantity).map((order) => order.due))].sort((a, b) => a - b);
const workload = data.workload.map(([due, batches, needed, available]) => ({ due, batches, needed, available }));

function readBatch([[number, machine, recipe, quantity, capacity, fill, state, settled], times, lots]) {
  const [setup, start, end, unload] = times;
  const serves = lots.map(([order, parts, ready]) => ({
    order: orders[order],
    parts,
    ready,
    late: ready > orders[order].lateAfter,
  }));
  return {
    ...{ number, quantity, capacity, fill, state, settled, setup, start, end, unload, serves },
    machine: machines[machine],
    recipe: recipes[recipe],
    late: serves.some(({ late }) => late),
  };
}

function readPlan(plan) {
  const batches = plan.batches.map(readBatch);
  const lanes = machines.map(() => []);
  for (const batch of batches) lanes[batch.machine.lane].push(batch);
  const missed = new Set(
    batches.flatMap(({ serves }) => serves.filter(({ late }) => late).map(({ order }) => order.due)),
  );
  return { ...plan, batches, lanes, missed };
}

const plans = data.plans.map(readPlan);
for (const batch of plans[0]?.batches ?? []) {
  for (const { order, ready } of batch.serves) {
    order.batches.push(batch);
    order.ready = Math.max(order.ready, ready);
  }
}

/** The first index at which `test` holds, in a list where it then holds to the end. */
function firstWhere(list, test) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(list[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Of one machine's batches, the one closest to a time. */
function nearestBatch(lane, time) {
  const index = firstWhere(lane, (batch) => batch.end > time);
  const [before, after] = [lane[index - 1], lane[index]];
  return before && after ? (time - before.end < after.setup - time ? before : after) : (before ?? after);
}
