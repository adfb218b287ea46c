"""The tables and their columns. Most columns are the declared fields of an instance's parts.

Headers are listed as in `Field.names`.
"""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from cpsat_batch.data.fields import Fields, Kind, fields_of
from cpsat_batch.data.instance import Instance
from cpsat_batch.data.schedule import Batch
from cpsat_batch.data.shop import ORDER_TERMS, Changeover, Item, Machine, Order, Route, Step
from cpsat_batch.files.tables.columns.export_fields import EXPORT, PROGRESS, ROUTING


def _columns(owner: type, *keys: str) -> Fields:
    """Less the `keys`, which say what a row is about and are in `layout`, and less the lists, which are tables."""
    return {name: field for name, field in fields_of(owner).items() if name not in keys and field.kind != "list"}


ROUTE = _columns(Route, "machine")
ITEM = {**ROUTE, **_columns(Item, "name")}
STEP = _columns(Step, "name")
MACHINE = _columns(Machine, "name")
CHANGEOVER = _columns(Changeover, "from_item", "to_item", "machine")
ORDER = ORDER_TERMS
OWN = {name: f"own_{name}" for name, own in ORDER.items() if name in ITEM and own.kind != "amounts"}
"""An order's own value, in a table where `size` and `weight` are the item's."""
LIMITS, USES = "limits:", "uses:"
"""Before the name of a limit, each makes the field of one column."""

FIELDS: Fields = {
    **STEP,
    **ROUTING,
    "makespan_cost": fields_of(Instance)["makespan_cost"],
    **_columns(Order, "item", "name"),
    **ITEM,
    **MACHINE,
    **CHANGEOVER,
    **PROGRESS,
    **EXPORT,
    **{own: ORDER[name] for name, own in OWN.items()},
    "made_quantity": PROGRESS["done_quantity"],
}
KINDS = {name: field.kind for name, field in FIELDS.items()}
MOMENTS = [name for owner in (Order, Batch, Instance) for name, own in fields_of(owner).items() if own.kind == "moment"]


def kind_of(name: str) -> Kind:
    """Of any column. A limit and a use are read like a size."""
    return KINDS.get(name) or ("size" if name.startswith((LIMITS, USES)) else "name")


def names_of(fields: Fields, *, at_home: bool = False) -> dict[str, str]:
    """Amounts have no column of their own name."""
    named = {name: field for name, field in fields.items() if field.kind != "amounts"}
    return {name: f"{field.names};{field.at_home}" if at_home else field.names for name, field in named.items()}


def key_of(text: str) -> str:
    """What is left of a name without its letter case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


class Meaning(NamedTuple):
    field: str
    rank: int
    """0 for the field's own name. Equally good names have the same rank."""


@dataclass(frozen=True)
class TableLayout:
    name: str
    synonyms: str
    required: Mapping[str, str]
    optional: Mapping[str, str]
    chosen: Mapping[str, str] = field(default_factory=dict)
    """By field, the header that the user gave for it. Empty for no column."""
    ignored: Collection[str] = ()
    """Headers that the user wants left out."""
    filters: Collection[str] = ()
    """Headers by which the user picks rows."""

    @cached_property
    def fields(self) -> dict[str, str]:
        """With their names. Where a header fits two, the earlier one takes it."""
        return {**self.required, **{name: names for name, names in self.optional.items() if name not in self.required}}

    @cached_property
    def meanings(self) -> dict[str, list[Meaning]]:
        """By the key of a header."""
        meanings: dict[str, list[Meaning]] = {}
        for name, names in self.fields.items():
            ranks = [
                (key_of(one), rank)
                for rank, equals in enumerate([name, *names.split(";")])
                for one in equals.split(",")
            ]
            for key, rank in dict(reversed(ranks)).items():
                if key:
                    meanings.setdefault(key, []).append(Meaning(name, rank))
        return meanings

    @property
    def is_routing(self) -> bool:
        """Whether it has a row for each item and step."""
        return "step" in self.required

    def without(self, name: str) -> "TableLayout":
        """In which this column may be missing."""
        required = {own: names for own, names in self.required.items() if own != name}
        return replace(self, required=required, optional={name: self.fields[name], **self.optional})

    def is_called(self, name: str) -> bool:
        return key_of(name) in (self.name, *map(key_of, filter(None, self.synonyms.split(","))))


def _with_ids(*nouns: str) -> str:
    endings = ("", " no", " number", " nr", " id", " code", " name")
    return ";".join(noun + ending for noun in nouns for ending in endings)


_ITEM = (
    f"item to manufacture;production item;{_with_ids('item', 'part', 'product', 'article', 'sku', 'material')};"
    f"{_with_ids('artikel', 'assembly', 'assembly item')};artikelnummer;materialnummer;teil;pn;source no;"
    "物料编码;物料号;物料;料号;产品编码;品目コード;品番;品目;产品;零件;製品;部品;品名;物料名称;产品名称"
)
_MACHINE = _with_ids("machine", "oven", "furnace", "kiln") + ";resource;maschine;ofen;设备;設備;炉"
_WORK_CENTER = (
    f"{_with_ids('work center', 'work centre', 'workstation')};manufacturing work center;arbeitsplatz;工作中心"
)
_MOST_WEIGHT = "max weight,maximum weight,max mass,weight limit,weight capacity,payload"
_ORDER = (
    f"{_with_ids('order', 'production order', 'prod order', 'work order', 'manufacturing order', 'process order')};"
    "production;order reference;document no;document number;sales document;sd document;id;"
    f"{_with_ids('sales order', 'job', 'wo', 'mo', 'so', 'po', 'auftrag')};auftragsnummer;verkaufsbeleg;reference;"
    "订单号;订单编号;订单;工单号;工单;注文番号;受注番号;指図番号;製造番号;no;number;name"
)
_QUANTITY = (
    "qty,order quantity,order qty,quantity ordered,qty ordered,ordered quantity,ordered qty,quantity to produce,"
    "qty to produce,qty to manufacture,product qty,product uom qty,menge,auftragsmenge,数量,订单数量,注文数量,受注数量;"
    "total order quantity,target quantity,target qty,planned quantity,planned qty,required quantity,required qty,"
    "gesamtmenge,sollmenge,计划数量,計画数量;pieces,pcs,parts,anzahl,stück,個数;demand,count;units;amount"
)
_DUE = (
    "due date,due by,due at,due on,date due,due date/receive by,fälligkeitsdatum,交期,納期;"
    "delivery date,ship date,shipping date,shipment date,required date,date required,need date,need by,need by date,"
    "supply required by date,requested delivery date,req dlv dt,requested ship date,requested receipt date,"
    "expected delivery date,expected ship date,promised date,promise date,promised delivery date,commitment date,"
    "confirmed ship date,confirmed delivery date,planned delivery date,liefertermin,lieferdatum,wunschlieferdatum,"
    "交货日期,交货期,納入日,納品日,出荷日;deadline,date deadline;delivery,termin;due time;"
    f"{EXPORT['planned_end'].names};date"
)
_FROM, _TO = "start time,start date;begin,from,beginn,von", "end time,end date;finish,until,to,ende,bis"
_FAMILY_SIDES = "{side},{side} family,{side} recipe,{side} part,{side} product,{when} item,{when} family,{when} recipe"

ORDERS = TableLayout(
    "orders",
    "order,order book,demand,aufträge",
    {"item": _ITEM, "quantity": _QUANTITY, "due": _DUE},
    {"order": _ORDER, **names_of(ORDER), **dict.fromkeys(OWN.values(), ""), **names_of({**PROGRESS, **EXPORT})},
)
SETTING_COLUMNS = {
    "book_name": "name",
    "book_start": "start",
    "time_unit": "time_unit",
    "first_setup_done": "first_setup_done",
    "now": "now",
    "time_zone": "time_zone",
    "book_due_time": "due_time",
    "book_quantities": "quantities",
    "makespan_cost": "makespan_cost",
}
"""A single table has no room for a table of settings, so each may be a column."""
ITEMS = TableLayout(
    "items",
    "item,parts,products,articles,artikel",
    {"item": _ITEM + ";name"},
    {**names_of(ITEM, at_home=True), "machines": "machine,ovens,allowed machines"},
)
MACHINES = TableLayout(
    "machines",
    "machine,ovens,furnaces,resources,maschinen",
    {"machine": f"{_MACHINE};name;{_WORK_CENTER}", "capacity": f"{MACHINE['capacity'].names};{_MOST_WEIGHT}"},
    {**names_of(MACHINE), "unattended": "runs unattended,unmanned,lights out,mannlos"},
)
ROUTES = TableLayout(
    "routes", "route,routing,routings", {"item": _ITEM, "machine": f"{_MACHINE};{_WORK_CENTER}"}, names_of(ROUTE)
)
_STEP = (
    "step no,step number,step nr,operation no,operation number,operation nr,op no,op number,op nr,oper no,"
    "operation sequence,operation seq,op seq,sequence no,sequence number,sequence id,seq no,vorgangsnummer,工序号;"
    "operation,op,oper,operation/activity,routing step,process step,vorgang,arbeitsgang,avo,工序,工程;sequence,seq;"
    "operation name,step name"
)
STEPS = TableLayout(
    "steps",
    "operations,routing steps,arbeitsgänge,arbeitsplan",
    {"item": _ITEM, "step": _STEP},
    {"machine": f"{_MACHINE};machines,ovens,allowed machines;{_WORK_CENTER}", "min_lot": ITEM["min_lot"].names}
    | names_of(STEP, at_home=True)
    | names_of(ROUTING)
    | {"processing_time": f"{STEP['processing_time'].names};operation time,step time,time"},
)
CHANGEOVERS = TableLayout(
    "changeovers",
    "changeover,setups,setup matrix,changeover matrix",
    {
        "from_item": _FAMILY_SIDES.format(side="from", when="previous") + ",von",
        "to_item": _FAMILY_SIDES.format(side="to", when="next") + ",nach",
    },
    {**names_of(CHANGEOVER), "machine": _MACHINE, "allowed": "permitted,erlaubt"},
)
FIXED = TableLayout(
    "fixed",
    "fixed batches",
    {"start": "processing start,batch start;" + _FROM, "order": _ORDER, "quantity": _QUANTITY},
    {"machine": _MACHINE, "item": _ITEM, "family": ITEM["family"].names, "end": _TO, "step": _STEP}
    | dict.fromkeys(("batch", "setup_start", "pinned"), ""),
)
DOWNTIME = TableLayout(
    "downtime",
    "downtimes,maintenance,stops",
    {"start": _FROM, "end": _TO},
    {"machine": _MACHINE, "date": "datum", "days": "day,weekdays,weekday,day of week,tage"},
)
UNSTAFFED = TableLayout("unstaffed", "unmanned", DOWNTIME.required, DOWNTIME.optional)
BREAKS = TableLayout("breaks", "break,pausen", DOWNTIME.required, DOWNTIME.optional)
HOLIDAYS = TableLayout(
    "holidays",
    "holiday,public holidays,closures,feiertage",
    {"start": "start date,from,first day,date,dates,day,datum,von;holiday"},
    {"end": "end date,to,until,last day,bis", "machine": _MACHINE, "name": "description,reason,occasion"},
)
SHIFTS = TableLayout(
    "shifts",
    "shift,working hours,opening hours,schichten",
    {"start": "start time;begin,from,beginn,von;start date", "end": "end time;finish,until,to,ende,bis;end date"},
    {
        "machine": _MACHINE,
        "days": DOWNTIME.optional["days"],
        "date": "dates,datum,on,only on;start date,from date,date from,valid from,first day,gültig ab",
        "last_date": "end date,to date,date to,valid to,valid until,last day,gültig bis",
    },
)
SETTINGS = TableLayout("settings", "setting,options", {"setting": "key,option,field,name", "value": ""}, {})
COLUMNS = TableLayout("columns", "column mapping", {"field": ""}, {"header": "column"})
INSTANCE_TABLES = (
    ORDERS,
    ITEMS,
    MACHINES,
    ROUTES,
    STEPS,
    CHANGEOVERS,
    FIXED,
    DOWNTIME,
    UNSTAFFED,
    BREAKS,
    HOLIDAYS,
    SHIFTS,
    SETTINGS,
    COLUMNS,
)

BATCHES = TableLayout(
    "batches",
    "schedule,plan",
    {
        "item": _ITEM + ",family,recipe",
        "quantity": _QUANTITY + ",batch size,size",
        "start": "processing start,batch start," + _FROM + ",load",
    },
    {"machine": _MACHINE, "date": "day,datum", "end": _TO, "pinned": "pin,locked,firm,fixiert"}
    | {"batch": "batch no,batch number", "order": "order no,order number,work order,job", "due": "due date"}
    | dict.fromkeys(("setup_start", "capacity", "orders", "lots", "fill", "unload", "state", "as_written"), "")
    | {"limits": ""},
)


def orders_layout(item_fields: Collection[str], *, with_machine: bool) -> TableLayout:
    """The orders' table also holds what has no table of its own: these fields of items, and perhaps the machine's."""
    required = dict(ORDERS.required)
    optional = {**ORDERS.optional, **names_of({name: ITEM[name] for name in item_fields})}
    optional |= dict.fromkeys(SETTING_COLUMNS, "")
    if "processing_time" in item_fields:
        required["processing_time"] = ITEM["processing_time"].names
    if with_machine:
        optional |= {name: names for name, names in MACHINES.optional.items() if name != "capacity"}
        optional["machine"] = "machine name;oven;furnace"
    if with_machine and "capacity" in item_fields:
        required["capacity"] = (
            f"{ITEM['capacity'].names},machine capacity,oven capacity,furnace capacity;{_MOST_WEIGHT}"
        )
    return TableLayout(ORDERS.name, ORDERS.synonyms, required, optional)
