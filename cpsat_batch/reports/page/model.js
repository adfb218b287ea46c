// The rows of document.py as objects that refer to each other.

const { colourGroups, words } = data;
const recipes = data.recipes.map((recipe) => {
  const group = colourGroups[recipe.group];
  return { ...recipe, group, colour: group.colour };
});
const machines = data.machines.map((machine, lane) => ({ ...machine, lane }));
const orders = data.orders.map(([name, item, quantity, stock, due, lateAfter, stepsDone], index) => ({
  ...{ index, name, quantity, stock, stepsDone },
  item: data.items[item].name,
  steps: data.items[item].steps,
  due: due ?? Infinity,
  lateAfter: lateAfter ?? Infinity, // the due date, less the shop's margin
}));
const dues = orders.filter(({ quantity, due }) => quantity && due < Infinity).map(({ due }) => due);
const dueDates = [...new Set(dues)].sort((a, b) => a - b);
const workload = data.workload.map(([due, batches, needed, available]) => ({ due, batches, needed, available }));

/** A lot is `ready` only at its last step. Its `sources` are the batches that its parts come from. */
function readBatch([[number, machine, recipe, quantity, state, settled], room, times, lots]) {
  const [capacity, fill, fullness, limits] = room;
  const [setup, start, end, unload] = times;
  const batch = { number, quantity, state, settled, capacity, fill, fullness, limits, setup, start, end, unload };
  const serves = lots.map(([order, parts, ready, step = 0, sources = [], fromStock = 0, startBy = null]) => ({
    ...{ batch, parts, ready, step, sources, fromStock, startBy },
    order: orders[order],
    late: ready !== null && ready > orders[order].lateAfter,
  }));
  const late = serves.some((lot) => lot.late);
  return Object.assign(batch, { machine: machines[machine], recipe: recipes[recipe], serves, late });
}

function readPlan(plan) {
  const batches = plan.batches.map(readBatch);
  const lanes = machines.map(() => []);
  for (const batch of batches) lanes[batch.machine.lane].push(batch);
  const lots = batches.flatMap(({ serves }) => serves).sort((a, b) => a.step - b.step);
  const byOrder = orders.map(() => []);
  for (const lot of lots) {
    lot.sources = lot.sources.map(([place, parts]) => ({ batch: batches[place], parts }));
    byOrder[lot.order.index].push(lot);
  }
  const missed = new Set(lots.filter(({ late }) => late).map(({ order }) => order.due));
  return { ...plan, batches, lanes, missed, lotsOf: (order) => byOrder[order.index] };
}

const plans = data.plans.map(readPlan);

/** When the last of an order's lots is ready, or null. */
function readyTime(lots) {
  const times = lots.map(({ ready }) => ready).filter((ready) => ready !== null);
  return times.length ? largest(times, -Infinity) : null;
}

/** "Harden", or "step 20", or nothing for an item without steps. */
const stepName = ({ order, step }) => (order.steps[step] ?? "").replace(/^\d+$/, "step $&");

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
