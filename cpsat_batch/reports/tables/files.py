"""Which tables go into which file."""

from functools import cache

from cpsat_batch.book.exact import exact_arithmetic
from cpsat_batch.book.instance import Instance, clock_of
from cpsat_batch.book.result import Result
from cpsat_batch.files.tables.book.listings import time_cells, with_units
from cpsat_batch.files.tables.grid.delimited import format_delimited
from cpsat_batch.reports.plan import by_machine, result_batches
from cpsat_batch.reports.tables.figures import changes_sheet, summary_sheet, workload_sheet
from cpsat_batch.reports.tables.sheets import batches_sheet, last_batches_sheet, lots_sheet, orders_sheet


def result_table(instance: Instance, result: Result, suffix: str) -> bytes:
    """The batches as `.csv` or `.tsv`. A `.xlsx` also has the orders, a summary, the lots, any changes or workload."""
    batches = [batch for own in by_machine(instance, result_batches(instance, result)).values() for batch in own]
    # One table has no other place for the last batches. They matter only if the next batch depends on them.
    has_setups, now = instance.changeovers or instance.first_setup_done, instance.now or 0
    last = [batch for batch in result.last_batches if suffix != ".xlsx" and (has_setups or batch.end > now)]
    listing = batches_sheet(instance, batches, last)
    if instance.start:
        listing = with_units(listing, instance.time_unit)
    if suffix != ".xlsx":
        return format_delimited(listing, suffix)
    from cpsat_batch.files.tables.grid.workbook_writer import format_workbook

    clock = clock_of(instance)
    at = cache(lambda time: time_cells(clock, [time])[time])
    with exact_arithmetic():
        plan = {"batches": listing, "orders": orders_sheet(instance, result, batches, at)}
        about = {"summary": summary_sheet(instance, result, at)}
        if batches:
            about["lots"] = lots_sheet(batches, at)
        if result.changes:
            about["changes"] = changes_sheet(result, at)
        if result.last_batches:
            about["last_batches"] = last_batches_sheet(result, at)
        if result.workload:
            about["workload"] = workload_sheet(result, at)
    return format_workbook(plan | about if batches else about | plan)
