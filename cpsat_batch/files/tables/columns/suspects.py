"""A column that is no field, but looks like a rule of the shop or like a change in the demand, stops the run."""

import re
from collections.abc import Collection, Mapping

from cpsat_batch.errors import quoted
from cpsat_batch.files.tables.columns.choosing import Chooser, argument, is_date, option
from cpsat_batch.files.tables.columns.fields import KINDS
from cpsat_batch.files.tables.columns.headers import Heading, is_open_quantity, keys_of_header
from cpsat_batch.files.tables.columns.layout import ORDERS
from cpsat_batch.files.tables.columns.statuses import OF_SOMETHING_ELSE, closed_by, is_demand
from cpsat_batch.files.tables.columns.systems import System, keys_of

STEPS = "steps that follow one another, which cpsat-batch can't plan"

_QUANTITY = "(?=.*(qty|quantity|pieces|pcs|menge))"
_DONE = "deliv|shipped|d[ie]spatched|produced|completed|finished|made|done|received|confirmed|invoiced|geliefert"
_FIELDS = {
    "family": "recipe|rezept",
    "finishing_time": "cool|kühl",
    "release": "earliest|notbefore|frühest",
    "size": "(weight|mass|kg|lbs?)(of|per|each|a)+(part|piece|pc)",
    "open_quantity": f"{_QUANTITY}.*(open|remain|outstanding|balance|backorder|left|offen)|^(open|balance)$",
    "done_quantity": f"{_QUANTITY}.*({_DONE})|^(already)?(d[ie]spatched|made|received|yield|geliefert)$",
    "unit_factor": "conversionfactor|umrechnungsfaktor",
}
"""Words in a header that suggest a field."""
_LIMITS = "volum|litres|liters|hooks|baskets|^(surface|floor)?area|fläche|容积|体积|容積|体積"
_WORK = ("orders", "items", "routes")
_RULES = (
    ("a further limit on a batch, besides its capacity", (*_WORK, "machines"), _LIMITS),
    ("a further limit on a batch, besides its capacity", ("machines",), "^max|limit|capacity|trays|racks|slots"),
    ("a time for each part", _WORK, "(time|min|minutes|sec|seconds|hours)(per|each)(part|piece|pc|unit)|stückzeit"),
    ("a smallest lot", _WORK, "^min(imum)?(lot|batch)|mindestlos"),
    ("a longest wait between steps", _WORK, "^max(imum)?(wait|queue)"),
    ("steps that are done", ("orders",), "^(steps|operations|ops)(done|completed)$"),
)
"""What can't be planned, in which tables, and the words for it in a header above numbers."""
_NUMBER = "(no|nr|number|name|seq|activity)?"
_STEP = re.compile(f"(routing|process)?(steps?|operations?|oper|op|arbeitsgang|vorgang|工序|工程){_NUMBER}")
_MAYBE_STEP = re.compile(f"(sequence|seq|stage|activity|phase|process){_NUMBER}")
_CHANGES = re.compile(rf"return|retour|^scrap(ped)?$|confirmedscrap|{_QUANTITY}.*(scrap|reject|cancel|loss)|ausschuss")
_NOTHING = re.compile(r"[0.,% ]+|-|n|no|nein|false", re.IGNORECASE)
_YES = re.compile("x|y|yes|ja|true", re.IGNORECASE)
_MOST_STATUSES = 30


def question_about(
    index: int, chooser: Chooser, headings: Mapping[str, Heading], absent: Collection[str], system: System
) -> str | None:
    """`absent` are the fields that the column could still be."""
    table, title = chooser.layout.name, str(chooser.titles[index])
    cells = {str(cell) for cell in set(chooser.cells(index)) if cell not in (None, title)}
    key, bare = keys_of_header(title)
    if not cells or bare in keys_of(system.harmless):
        return None
    ignore = option(table, "ignore", title)
    if field := next((field for field in _likely_fields(key, cells, absent) if field in absent), None):
        return f"is {quoted(title)} the {field}? If so, give {option(table, field, title)}; if not, {ignore}"
    if table in _WORK and _holds_steps(bare, index, chooser, headings):
        one = f"--only {argument(f'{title}={min(cells)}')}" if table == ORDERS.name else "the rows of one step"
        remedy = f"plan one step with {one}, or give {ignore} if these are no steps"
        return f"the column {quoted(title)} gives {STEPS}; {remedy}"
    if all(map(_NOTHING.fullmatch, cells)):
        return None
    is_numeric = any(cell[0].isdigit() and not is_date(cell) for cell in cells)
    rules = [rule for rule, tables, words in _RULES if is_numeric and table in tables and re.search(words, key)]
    if table == "changeovers" and re.search("forbid|allowed|verboten|erlaubt", key):
        rules.append("a ban on some changeovers")
    if rules:
        remedy = f"to plan without this rule, give {ignore}"
        return f"the column {quoted(title)} looks like {rules[0]}, which cpsat-batch can't plan; {remedy}"
    if table != ORDERS.name or "quantity" not in headings:
        return None
    if re.search("return|retour", key) and all(_NOTHING.fullmatch(cell) or _YES.fullmatch(cell) for cell in cells):
        return f"does {quoted(title)} mark returns? If so, give {option(table, 'is_return', title)}; if not, {ignore}"
    is_open = "open_quantity" in headings or is_open_quantity(headings["quantity"].text, system)
    is_share = re.search("%|percent", title.casefold() + min(cells)) and re.search(f"{_DONE}|complete|progress", key)
    if is_numeric and not is_open and ((is_share and "done_quantity" in absent) or _CHANGES.search(key)):
        remedy = f"add a column 'Open quantity' with the parts to make, or give {ignore} if it changes nothing"
        return f"the column {quoted(title)} may change how many parts are still to make; {remedy}"
    return None


def _likely_fields(key: str, cells: Collection[str], absent: Collection[str]) -> list[str]:
    is_numeric = all(cell.lstrip("-")[:1].isdigit() for cell in cells)
    fields = [name for name in _FIELDS if re.search(_FIELDS[name], key) and (is_numeric or KINDS[name] == "name")]
    if len(cells) > _MOST_STATUSES:
        return fields
    if re.search("(type|typ|kind|category|art)$", key) and any(is_demand(cell) is False for cell in cells):
        fields += ["document_type", "line_type"]
    closed = {closed_by(cell) for cell in cells} - {None, "unordered"}
    if closed and "status" in absent:
        fields.append("status")
    elif closed and not OF_SOMETHING_ELSE.search(key):
        # Beside the order's status, one that is only 'done' is usually that of some step.
        fields += ["line_status"] if "cancelled" in closed or re.search("line|item|pos|deliv|ship|order", key) else []
    return fields


def _holds_steps(key: str, index: int, chooser: Chooser, headings: Mapping[str, Heading]) -> bool:
    """One step for each item, or the same step for all orders, can be planned."""
    if not (is_step := _STEP.fullmatch(key)) and not _MAYBE_STEP.fullmatch(key):
        return False
    names = ["item"] if chooser.layout.name != ORDERS.name else [] if is_step else ["order", "item"]
    if not headings.keys() >= set(names):
        return False
    rows = set(zip(chooser.cells(index), *(chooser.cells(headings[name].index) for name in names), strict=True))
    owners = [row[1:] for row in rows if None not in row and row[0] != chooser.titles[index]]
    return len(owners) > len(set(owners))
