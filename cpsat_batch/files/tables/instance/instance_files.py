"""Writing an instance as a table, a workbook or a folder. Each is read back first, so that nothing is lost unseen."""

from dataclasses import fields, replace
from functools import partial
from pathlib import Path

from cpsat_batch.data.instance import Instance
from cpsat_batch.errors import InputError
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.disk import require_writable, write_bytes
from cpsat_batch.files.tables.columns.layout import INSTANCE_TABLES, SHIFTS, TableLayout
from cpsat_batch.files.tables.grid.delimited import format_delimited, parse_delimited, single_sheet
from cpsat_batch.files.tables.grid.sheet import Listing, Sheets
from cpsat_batch.files.tables.instance.listings import as_on_the_machine, instance_listings, single_listing
from cpsat_batch.files.tables.instance.reader import instance_from_sheets


def instance_file(instance: Instance, suffix: str) -> bytes:
    if suffix != ".xlsx":
        data = format_delimited(single_listing(instance), suffix)
        _require_same(instance, single_sheet(data, Conventions()), in_effect=True)
        return data
    from cpsat_batch.files.tables.grid.workbook_writer import format_workbook
    from cpsat_batch.files.tables.grid.workbooks import workbook_sheets

    data = format_workbook(_with_empty(instance_listings(instance), SHIFTS))
    _require_same(instance, workbook_sheets(data))
    return data


def write_folder(folder: Path, instance: Instance) -> None:
    """Empty tables are written too, so that none is left over from another instance."""
    listings = _with_empty(instance_listings(instance), *INSTANCE_TABLES)
    files = {f"{name}.csv": format_delimited(listing, ".csv") for name, listing in listings.items()}
    loaders = {name: partial(parse_delimited, data, Conventions(), name) for name, data in files.items()}
    try:
        _require_same(instance, Sheets("file", loaders))
        folder.mkdir(exist_ok=True)
    except InputError as error:
        raise error.at(folder) from None
    except OSError as error:
        raise InputError(f"{folder}: can't make the folder: {error.strerror}") from None
    for name in files:
        require_writable(folder / name)
    for name, data in files.items():
        write_bytes(folder / name, data)


def _with_empty(listings: dict[str, Listing], *layouts: TableLayout) -> dict[str, Listing]:
    empty = {own.name: Listing([*own.optional.keys() & {"machine"}, *own.required], []) for own in layouts}
    empty[SHIFTS.name] = Listing(("machine", "days", "start", "end", "date"), [])
    return listings | {name: listing for name, listing in empty.items() if name not in listings}


def _require_same(instance: Instance, sheets: Sheets, *, in_effect: bool = False) -> None:
    try:
        copy = instance_from_sheets(sheets, Conventions())
    except InputError as error:
        raise InputError(
            f"tables can't hold this instance; write .json or .pb. Reading them would fail: {error}"
        ) from None
    ours, theirs = _content(instance, in_effect), _content(copy, in_effect)
    if lost := [name for name in ours if ours[name] != theirs[name]]:
        raise InputError(f"this format can't hold the {' or '.join(lost)} exactly; write .json or .pb")


def _content(instance: Instance, in_effect: bool) -> dict[str, object]:
    """One table gives each item's values on the machine, and not whether they are the item's or the machine's."""
    content = {field.name: getattr(instance, field.name) for field in fields(instance)}
    content["orders"] = [order for order in instance.orders if order.quantity]
    content["fixed"] = [
        (replace(batch, serves=()), [(instance.orders[lot.order], lot.quantity, lot.step) for lot in batch.serves])
        for batch in instance.fixed
    ]
    if in_effect:
        content["machines"] = [replace(machine, capacity=1) for machine in instance.machines]
        content["items"] = set(as_on_the_machine(instance))
    return content
