"""The tables and their columns, with the other names that people give them. Earlier names go before later ones."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property


def key_of(text: str) -> str:
    """What is left of a name without its letter case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


@dataclass(frozen=True)
class Layout:
    name: str
    synonyms: str
    required: Mapping[str, str]
    optional: Mapping[str, str]

    @cached_property
    def fields(self) -> dict[str, tuple[str, int]]:
        """By the key of a column's name: its field, and how far down the field's names it stands."""
        return {
            key_of(name): (field, rank)
            for field, synonyms in {**self.optional, **self.required}.items()
            for rank, name in enumerate(filter(None, (field, *synonyms.split(","))))
        }

    def is_called(self, name: str) -> bool:
        return key_of(name) in (self.name, *map(key_of, filter(None, self.synonyms.split(","))))


def _with_ids(*nouns: str) -> str:
    return ",".join(
        noun + ending for noun in nouns for ending in ("", " no", " number", " nr", " id", " code", " name")
    )


_ITEM = _with_ids("item", "part", "product", "article", "sku", "material", "artikel") + ",artikelnummer,teil,pn"
_MACHINE = _with_ids("machine", "oven", "furnace", "kiln") + ",resource,maschine,ofen"
_ORDER = _with_ids("order", "sales order", "work order", "job", "so", "po", "auftrag") + ",auftragsnummer,name"
_QUANTITY = (
    "qty,order quantity,order qty,quantity ordered,qty ordered,ordered quantity,ordered qty,"
    "pieces,pcs,parts,units,demand,amount,count,menge,anzahl,stück"
)
_DUE = (
    "due date,due by,due at,due on,date due,deadline,delivery date,ship date,required date,need date,delivery,"
    "liefertermin,lieferdatum,termin,due time,date"
)
_PROCESSING = "process time,proc time,processing,batch time,cycle time,run time,duration,bearbeitungszeit,dauer"
_SETUP = "setup,setup duration,changeover time,changeover,rüstzeit"
_CAPACITY = "batch capacity,cap,max batch size,batch size,max batch,parts per batch,load size,kapazität"
_PROCESS = {"processing_time": _PROCESSING, "setup_time": _SETUP, "capacity": _CAPACITY}
_ITEM_VALUES = {**_PROCESS, "weight": "holding cost"}
_FROM, _TO = "start time,start date,begin,from,beginn,von", "end time,end date,finish,until,to,ende,bis"

ORDERS = Layout(
    "orders",
    "order,order book,demand,aufträge",
    {"item": _ITEM, "quantity": _QUANTITY, "due": _DUE},
    {"order": _ORDER},
)
SETTING_COLUMNS = {
    "book_name": "name",
    "book_start": "start",
    "time_unit": "time_unit",
    "first_setup_done": "first_setup_done",
    "now": "now",
    "time_zone": "time_zone",
    "book_due_time": "due_time",
}
"""A single table has no room for a table of settings, so each may be a column."""
ITEMS = Layout(
    "items",
    "item,parts,products,articles,artikel",
    {"item": _ITEM + ",name"},
    {**_ITEM_VALUES, "machines": "machine,ovens,allowed machines"},
)
MACHINES = Layout(
    "machines",
    "machine,ovens,furnaces,resources,maschinen",
    {"machine": _MACHINE + ",name", "capacity": _CAPACITY},
    {"unattended": "runs unattended,unmanned,lights out,mannlos"},
)
ROUTES = Layout("routes", "route,routing,routings", {"item": _ITEM, "machine": _MACHINE}, _PROCESS)
CHANGEOVERS = Layout(
    "changeovers",
    "changeover,setups,setup matrix,changeover matrix",
    {
        "from_item": "from,from part,from product,previous item,von",
        "to_item": "to,to part,to product,next item,nach",
        "setup_time": _SETUP + ",duration,time",
    },
    {},
)
DOWNTIME = Layout(
    "downtime",
    "downtimes,maintenance,stops",
    {"start": _FROM, "end": _TO},
    {"machine": _MACHINE, "date": "datum", "days": "day,weekdays,weekday,day of week,tage"},
)
UNSTAFFED = Layout("unstaffed", "unmanned", DOWNTIME.required, DOWNTIME.optional)
BREAKS = Layout("breaks", "break,pausen", DOWNTIME.required, DOWNTIME.optional)
HOLIDAYS = Layout(
    "holidays",
    "holiday,public holidays,closures,feiertage",
    {"start": "start date,from,first day,date,dates,day,datum,von,holiday"},
    {"end": "end date,to,until,last day,bis", "machine": _MACHINE, "name": "description,reason,occasion"},
)
SHIFTS = Layout(
    "shifts",
    "shift,working hours,opening hours,schichten",
    {"days": "day,weekdays,weekday,day of week,tage", "start": _FROM, "end": _TO},
    {"machine": _MACHINE},
)
SETTINGS = Layout("settings", "setting,options", {"setting": "key,option,field,name", "value": ""}, {})
BOOK = (ORDERS, ITEMS, MACHINES, ROUTES, CHANGEOVERS, DOWNTIME, UNSTAFFED, BREAKS, HOLIDAYS, SHIFTS, SETTINGS)

BATCHES = Layout(
    "batches",
    "schedule,plan",
    {
        "item": _ITEM + ",family,recipe",
        "quantity": _QUANTITY + ",batch size,size",
        "start": "processing start,batch start," + _FROM + ",load",
    },
    {"machine": _MACHINE, "date": "day,datum", "end": _TO, "pinned": "pin,locked,firm,fixiert"}
    | {"batch": "batch no,batch number", "order": "order no,order number,work order,job", "due": "due date"}
    | dict.fromkeys(("setup_start", "capacity", "orders", "lots", "fill", "unload", "state"), ""),
)


def orders_layout(*, with_items: bool, with_machine: bool) -> Layout:
    """The orders' table also holds what has no table of its own."""
    required, optional = dict(ORDERS.required), dict(ORDERS.optional) | dict.fromkeys(SETTING_COLUMNS, "")
    if with_items:
        optional |= _ITEM_VALUES
        required["processing_time"] = _PROCESSING
    if with_machine:
        optional["machine"] = "machine name,oven,furnace"
    if with_items and with_machine:
        required["capacity"] = _CAPACITY + ",machine capacity,oven capacity"
    return Layout(ORDERS.name, ORDERS.synonyms, required, optional)
