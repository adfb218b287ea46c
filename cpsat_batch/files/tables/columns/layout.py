"""The tables and their columns. Most columns are the declared fields of an instance's parts.

Headers are listed as in `Field.names`.
"""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from cpsat_batch.data.fields import Field, Fields, fields_of
from cpsat_batch.data.instance import Instance
from cpsat_batch.data.schedule import Batch
from cpsat_batch.data.shop import ORDER_TERMS, Changeover, Item, Machine, Order, Route


def _columns(owner: type, *keys: str) -> Fields:
    """Less the `keys`, which say what a row is about and are in `layout`, and less the lists, which are tables."""
    return {name: field for name, field in fields_of(owner).items() if name not in keys and field.kind != "list"}


ROUTE = _columns(Route, "machine")
ITEM = {**ROUTE, **_columns(Item, "name")}
MACHINE = _columns(Machine, "name")
CHANGEOVER = _columns(Changeover, "from_item", "to_item", "machine")
ORDER = ORDER_TERMS
OWN = {name: f"own_{name}" for name in ORDER if name in ITEM}
"""An order's own value, in a table where `size` and `weight` are the item's."""

PROGRESS: Fields = {
    "open_quantity": Field(
        "count",
        "open qty,quantity open,qty open,remaining quantity,remaining qty,quantity remaining,qty remaining,"
        "outstanding quantity,outstanding qty,pending qty,pending quantity,balance qty,balance quantity,"
        "qty to deliver,quantity to deliver,still to deliver,deliver remainder,report remainder as finished,"
        "open order quantity,outstanding qty base,offene menge,restmenge,"
        "未交数量,剩余数量,未完成数量,残数量,残数,注残;remaining,outstanding",
    ),
    "done_quantity": Field(
        "count",
        "delivered quantity,delivered qty,quantity delivered,qty delivered,shipped quantity,shipped qty,"
        "quantity shipped,qty shipped,quantity fulfilled/received,quantity fulfilled,fulfilled quantity,"
        "manufactured qty,produced quantity,produced qty,quantity produced,qty produced,finished quantity,"
        "finished qty,completed quantity,completed qty,quantity completed,qty completed,quantity built,built,"
        "good quantity,quantity done,qty done,gelieferte menge,已交数量,完成数量,"
        "完了数量,納入済数量,出荷済数量;"
        "delivery quantity,confirmed yield quantity,confirmed yield,gutmenge;delivered,shipped,fulfilled,produced",
    ),
    "status": Field(
        "name",
        "system status;order status;production status;overall status;overall processing status;document status;"
        "production order status;work order status;job status;wo status;so status;"
        "state;systemstatus;gesamtstatus;状态;订单状态;状態;ステータス",
    ),
    "line_status": Field("name", "item status;delivery status;overall delivery status;remain status;lieferstatus"),
    "finished": Field("flag", "closed;completed;done;delivery completed;completely shipped;endlieferung;erledigt"),
    "cancelled": Field("flag", "canceled;deleted;deletion flag;deletion indicator;storniert;löschvormerkung"),
    "rejection": Field("name", "reason for rejection;rejection reason;absagegrund"),
    "not_to_make": Field("flag"),
}
"""What an export says of how far an order has got. It decides what is planned, and is no part of the instance."""
EXPORT: Fields = {
    "document_type": Field("name", "doc type;sales document type;transaction type;belegart"),
    "line_type": Field("name"),
    "main_line": Field("name"),
    "document_line": Field("name"),
    "planned_end": Field(
        "moment",
        "basic finish date,basic finish,basic fin date,basic fin,basic end date,eckendtermin,eckende;"
        "end date,finish date,planned end date,planned finish date,production end date,scheduled finish date,"
        "scheduled finish,scheduled end,ending date,ending date-time,endtermin,计划完成日期,完了予定日",
    ),
    "unit_factor": Field("size", "uom conversion factor,qty per unit of measure,qty per uom"),
    "quantity_in_base_unit": Field("count", "qty as per stock uom,quantity base,qty base"),
    "base_unit": Field("name", "stock uom,stock unit,base uom,base unit of measure,basismengeneinheit"),
}
"""What tells which rows of an export are demand, when an order without a due date is due, and what a unit holds."""

FIELDS: Fields = {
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


def names_of(fields: Fields, *, at_home: bool = False) -> dict[str, str]:
    return {name: f"{field.names};{field.at_home}" if at_home else field.names for name, field in fields.items()}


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
    {"machine": _MACHINE + ";name", "capacity": MACHINE["capacity"].names},
    {**names_of(MACHINE), "unattended": "runs unattended,unmanned,lights out,mannlos"},
)
ROUTES = TableLayout("routes", "route,routing,routings", {"item": _ITEM, "machine": _MACHINE}, names_of(ROUTE))
CHANGEOVERS = TableLayout(
    "changeovers",
    "changeover,setups,setup matrix,changeover matrix",
    {
        "from_item": _FAMILY_SIDES.format(side="from", when="previous") + ",von",
        "to_item": _FAMILY_SIDES.format(side="to", when="next") + ",nach",
    },
    {**names_of(CHANGEOVER), "machine": _MACHINE},
)
FIXED = TableLayout(
    "fixed",
    "fixed batches",
    {"start": "processing start,batch start;" + _FROM, "order": _ORDER, "quantity": _QUANTITY},
    {"machine": _MACHINE, "item": _ITEM, "family": ITEM["family"].names, "end": _TO}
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
    optional = {**ORDERS.optional, **{name: ITEM[name].names for name in item_fields}}
    optional |= dict.fromkeys(SETTING_COLUMNS, "")
    if "processing_time" in item_fields:
        required["processing_time"] = ITEM["processing_time"].names
    if with_machine:
        optional |= {name: names for name, names in MACHINES.optional.items() if name != "capacity"}
        optional["machine"] = "machine name;oven;furnace"
    if with_machine and "capacity" in item_fields:
        required["capacity"] = ITEM["capacity"].names + ",machine capacity,oven capacity,furnace capacity"
    return TableLayout(ORDERS.name, ORDERS.synonyms, required, optional)
