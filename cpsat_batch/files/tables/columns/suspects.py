"""A column that is no field, but looks like a rule of the shop or like a change in the demand, stops the run."""

import re
from collections.abc import Collection, Mapping
from operator import itemgetter

from cpsat_batch.errors import quoted
from cpsat_batch.files.records import grouped
from cpsat_batch.files.tables.columns.choosing import Chooser, argument, is_date, option, step_number
from cpsat_batch.files.tables.columns.export_fields import PROGRESS
from cpsat_batch.files.tables.columns.headers import Heading, is_open_quantity, keys_of_header, spellings
from cpsat_batch.files.tables.columns.layout import KINDS, ORDERS, ROUTES, TableLayout
from cpsat_batch.files.tables.columns.limits import OF_A_LIMIT, WHAT_A_PART_TAKES
from cpsat_batch.files.tables.columns.statuses import OF_SOMETHING_ELSE, closed_by, is_demand
from cpsat_batch.files.tables.columns.systems import System, keys_of

_QUANTITY = "qty|quantit|pieces|pcs|menge|qté|cantidad|数量"
_FILLER = (
    "(already|bereits|still|total|net|parts|units|sofar|todate|reportedas|due|to(make|produce|deliver|ship)|àlivrer)*"
)
_DONE = (
    "deliv(ered)?|dlvd?|shipped|d[ie]spatched|sent|produced|completed?|finished|made|done|received|confirmed|invoiced|"
    "billed|fulfilled|good|yield|output|geliefert|gefertigt|livrée?|entregad[ao]"
)
_OPEN = (
    "open|remain(ing|der)?|outstanding|balance|backorder(ed)?|pending|left|offen|reste?|unshipped|undelivered|"
    "requirement|to(make|produce|deliver|ship)"
)
_HOLDING = "(holding|carrying|storage|inventory)(cost|charge)|^(holding|carrying)(rate)?$|lager(kosten|zins)"
_LATE = "(late(ness)?|tardiness|delay)(cost|fee|charge|penalty)"
_PERCENT = re.compile("%|per ?cent|pct|prozent")
_FIELDS = {
    "weight": _HOLDING,
    "late_cost": _LATE,
    "finishing_time": "cool|kühl",
    "release": "earliest|notbefore|frühest",
    "size": "(weight|mass|kg|lbs?)(of|per|each|a)+(part|piece|pc)",
    "open_quantity": f"(?=.*({_QUANTITY})).*({_OPEN})|^{_FILLER}({_OPEN}){_FILLER}$",
    "done_quantity": f"(?=.*({_QUANTITY})).*({_DONE})|^{_FILLER}({_DONE}){_FILLER}$",
    "time_per_part": "(time|min|minutes|sec|seconds|hours)(per|each)(part|piece|pc|unit)|stückzeit",
    "min_lot": "^min(imum)?(lot|batch)|mindestlos",
    "steps_done": "^(steps|operations|ops)(done|completed)$",
    "unit_factor": "conversionfactor|umrechnungsfaktor",
}
"""The words in a header above numbers that suggest a field."""

_WORK = ("orders", "items", "routes", "steps")
_RULES = (
    (
        _WORK,
        f"^uses|{WHAT_A_PART_TAKES}",
        'what a part takes of a limit that no machine has; give the machines a column like "max volume (l)", and the '
        'items, steps or orders a column like "volume (l)"',
    ),
    (("machines",), OF_A_LIMIT, 'a further limit on a batch; say in its header what it limits, as in "max volume (l)"'),
    (_WORK, _FIELDS["time_per_part"], "a time for each part; give that in one column of the items, routes or steps"),
    (_WORK, _FIELDS["min_lot"], "a smallest lot; give that in one column of the items"),
    (
        _WORK,
        "^max(imum)?(wait|queue)",
        'a longest wait; call it "max_wait", on the row of the step that follows the wait',
    ),
    (
        _WORK[1:],
        "^(fixed)?(scrap|yield|ausschuss)(rate|factor|percent(age)?|quantity)?$",
        "a loss of parts, which can't be planned",
    ),
)
"""In which tables, the words in a header above numbers, and what that looks like."""
_ROUTING_TIME = "^(?!labou?r|personal|lead|total).*(time|zeit|duration|wait|queue|^lag)"

_DETAIL = "(no|nr|num|number|id|code|name|description|text|seq|sequence|act|activity)?"
STEP = re.compile(
    f"(routing|process)?(steps?|operations?|oper|op|(arbeits)?(gang|schritt|folge)|vorgang|avo|工序|工程){_DETAIL}"
)
_MAYBE_STEP = re.compile(f"(routing)?(sequence|seq|stage|activity|phase|process|task){_DETAIL}")
_MACHINE = f"(workstation|machine|resource){_DETAIL}"
_STEP_IN = {
    ORDERS.name: f"(workcent(er|re)|arbeitsplatz){_DETAIL}|{_MACHINE}",
    ROUTES.name: "order|pos(ition)?|nr|predecessor|next.*",
}

_CHANGES = re.compile(f"^{_FILLER}(return(s|ed)?|retouren?|(confirmed)?scrap(ped)?|reject(s|ed)|ausschuss)$")
_LOST = re.compile("return|retour|scrap|reject|cancel|loss|credit|ausschuss")
_NO_PROGRESS = re.compile("order|reserv|commit|alloc|pick|avail|hand|plan|start|min|max|pack|per|price|total|base")
_NOTHING = re.compile(r"[0.,% ]+|-|n|no|nein|false", re.IGNORECASE)
_YES = re.compile("x|y|yes|ja|true|1", re.IGNORECASE)
_OF_THE_PAST = re.compile("^(order|document)date$|ordered|creat|enter|entry|receiv|post|modif|updat|start")
_TYPE = re.compile("(?!item|part|product|material).*(type|typ|kind|category|art)")
_FLAGS = {"cancelled": "cancelled", "finished": "finished", "unordered": "not_to_make"}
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
    column, ignore = f"the column {quoted(title)}", option(table, "ignore", title)
    if _is_a_percentage_of_a_field(title, cells, chooser.layout):
        remedy = "write the amounts themselves, such as the money for one part"
        return f"{column} is a percentage of an unknown amount; {remedy}, or give {ignore} to plan without it"
    if field := next((field for field in _likely_fields(title, cells) if field in absent), None):
        return f"is {quoted(title)} the {field}? If so, give {option(table, field, title)}; if not, {ignore}"
    if table in _WORK and _holds_steps(bare, index, chooser, headings):
        if table != ORDERS.name:
            return f"is {quoted(title)} the step? If so, give {option(table, 'step', title)}; if not, {ignore}"
        only = argument(f"{title}={min(cells)}")
        return (
            f"{column} looks like a row for each step of an order, and each row would be made in full; keep one row "
            f'for each order, as with --only {only}, and list the steps in a table "steps", '
            f"or give {ignore} if each row is an order"
        )
    if rule := _rule_in(table, key, cells):
        return f"{column} looks like {rule}; to plan without this rule, give {ignore}"
    if chooser.layout.is_routing and bare.endswith("formula") and {cell.casefold() for cell in cells} != {"standard"}:
        remedy = f'write yes in a column "per_batch" where a time is for a whole batch, and give {ignore}'
        return f"{column} changes what the times mean, and only the formula Standard can be read; {remedy}"
    if chooser.layout.is_routing and re.search(_ROUTING_TIME, bare) and _has_amounts(cells):
        fields = "processing_time for a batch, time_per_part, setup_time, finishing_time or max_wait"
        return (
            f"which time is {quoted(title)}? Name it with {option(table, 'FIELD', title)} ({fields}), or give {ignore}"
        )
    if (
        table == ORDERS.name
        and "due" in absent
        and any(map(is_date, set(chooser.cells(index))))
        and not _OF_THE_PAST.search(key)
    ):
        return f"is {quoted(title)} the due date? If so, give {option(table, 'due', title)}; if not, {ignore}"
    if table != ORDERS.name or "quantity" not in headings:
        return None
    if (
        re.fullmatch("(is)?(active|open|aktiv|offen)", bare)
        and any(map(_NOTHING.fullmatch, cells))
        and _are_flags(cells)
    ):
        only = argument(f"{title}={next(filter(_YES.fullmatch, sorted(cells)), 'yes')}")
        return f"{column} may say which orders are open; if so, give --only {only}; if not, {ignore}"
    is_open = "open_quantity" in headings or is_open_quantity(headings["quantity"].text, system)
    differs = chooser.cells(index) != chooser.cells(headings["quantity"].index)
    if (
        not is_open
        and _has_amounts(cells)
        and _may_change_the_demand(title, cells, differs and "done_quantity" in absent)
    ):
        remedy = f'add a column "Open quantity" with the parts to make, or give {ignore} if it changes nothing'
        return f"{column} may change how many parts are still to make; {remedy}"
    return None


def _are_flags(cells: Collection[str]) -> bool:
    return all(_NOTHING.fullmatch(cell) or _YES.fullmatch(cell) for cell in cells)


def _has_amounts(cells: Collection[str]) -> bool:
    return any(cell.lstrip("-")[:1].isdigit() and not is_date(cell) and not _NOTHING.fullmatch(cell) for cell in cells)


def _is_a_percentage_of_a_field(title: str, cells: Collection[str], layout: TableLayout) -> bool:
    """Like a holding cost in percent of a part's value. The progress of an order has its own question."""
    if not _PERCENT.search(title.casefold() + min(cells)):
        return False
    key = spellings(_PERCENT.sub("%", title.casefold()))[0].key
    fields = {meaning.field for meaning in layout.meanings.get(key, ())}
    kinds = {KINDS.get(field) for field in fields - PROGRESS.keys() - {"quantity"}}
    return bool(kinds & {"count", "size", "duration", "cost", "rate"} or re.search(f"{_HOLDING}|{_LATE}|penalt", key))


def _likely_fields(title: str, cells: Collection[str]) -> list[str]:
    key, bare = keys_of_header(title)
    fields = ["family"] if re.search("recipe|rezept", key) else []
    if _are_flags(cells) and any(map(_YES.fullmatch, cells)):
        word = re.sub("^(is|line|order|delivery)+", "", bare)
        if closed := closed_by(word) or ("unordered" if is_demand(word) is False else None):
            fields.append(_FLAGS[closed])
    if all(cell.lstrip("-")[:1].isdigit() for cell in cells):
        is_count = spellings(title)[0].fits("quantity") and not any(is_date(cell) or "%" in cell for cell in cells)
        named = (name for name, words in _FIELDS.items() if re.search(words, key) or re.search(words, bare))
        fields += [name for name in named if is_count or not name.endswith("quantity")]
    if len(cells) > _MOST_STATUSES:
        return fields
    kinds = {False if cell.casefold() == "forecast" else is_demand(cell) for cell in cells}
    if False in kinds and (True in kinds or _TYPE.fullmatch(key)):
        fields += ["document_type", "line_type"]
    if closed_ones := {closed_by(cell) for cell in cells} - {None, "unordered"}:
        # Beside the order's status, one that is only 'done' is usually that of some step.
        of_a_line = "cancelled" in closed_ones or re.search("line|item|pos|deliv|ship|order", key)
        fields += ["status", "line_status"] if of_a_line and not OF_SOMETHING_ELSE.search(key) else ["status"]
    return fields


def _rule_in(table: str, key: str, cells: Collection[str]) -> str | None:
    if table == "changeovers" and re.search("forbid|allowed|verboten|erlaubt", key):
        return 'a ban on some changeovers; call it "forbidden" or "allowed", and write yes or no'
    rules = (rule for tables, words, rule in _RULES if table in tables and re.search(words, key))
    return next(rules, None) if _has_amounts(cells) else None


def _may_change_the_demand(title: str, cells: Collection[str], may_be_progress: bool) -> bool:
    """Parts that were returned or lost always may. Any other quantity may, unless the list says what is done."""
    key, bare = keys_of_header(title)
    is_quantity = re.search(_QUANTITY, key)
    if _CHANGES.fullmatch(bare) or (is_quantity and _LOST.search(key)):
        return True
    is_share = re.search("%|percent", title.casefold() + min(cells)) and re.search(f"{_DONE}|progress", key)
    return may_be_progress and bool(is_share or (is_quantity and not _NO_PROGRESS.search(key)))


def _holds_steps(key: str, index: int, chooser: Chooser, headings: Mapping[str, Heading]) -> bool:
    """One value for each item or step says nothing new, and neither does the same step for all orders."""
    table, is_step = chooser.layout.name, STEP.fullmatch(key)
    if table == ROUTES.name and "step" not in headings and "item" in headings:
        by_item = grouped(zip(chooser.cells(headings["item"].index), chooser.cells(index), strict=True), itemgetter(0))
        numbers = [sorted({step_number(cell) or 0 for _, cell in rows}) for rows in by_item.values()]
        if max(map(len, numbers)) > 1 and all(own == list(range(10, 10 * len(own) + 1, 10)) for own in numbers):
            return True  # 10, 20, 30 under a header in any language
    if not (is_step or _MAYBE_STEP.fullmatch(key) or (table in _STEP_IN and re.fullmatch(_STEP_IN[table], key))):
        return False
    names = ["item", *headings.keys() & {"step"}] if table != ORDERS.name else [] if is_step else ["order", "item"]
    if re.fullmatch(_MACHINE, key):  # an order may have been split among machines
        names.append("quantity")
    if not headings.keys() >= set(names):
        return False
    rows = set(zip(chooser.cells(index), *(chooser.cells(headings[name].index) for name in names), strict=True))
    owners = [row[1:] for row in rows if None not in row and row[0] != chooser.titles[index]]
    return len(owners) > len(set(owners))
