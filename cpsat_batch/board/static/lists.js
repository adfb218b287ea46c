// One day's dispatch lists, with a page for each machine. It follows the report's scripts.

const sheets = data.dispatch.machines.flatMap(([machine, days]) => days.map((day) => dayList(machine, day)));
find("#sheets").append(...(sheets.length ? sheets : ["This plan has no batches."]));
find("#print").addEventListener("click", () => print());
