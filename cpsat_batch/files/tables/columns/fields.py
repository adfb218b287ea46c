"""The fields of a book's parts, as columns. A line here is all that tables need to read and write a new one.

A field is known by its own name, and then by its `names`. Those between two semicolons are equally good, so a table
with two of them is asked about. Those after a semicolon count only if no earlier one is there.
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple

Kind = Literal["name", "flag", "count", "size", "share", "duration", "moment", "cost", "rate"]
"""A rate is a cost for each unit of time."""


class Field(NamedTuple):
    kind: Kind
    names: str = ""
    positive: bool = False
    at_home: str = ""
    """Names that count only in the field's own table. In an order list they usually mean something else."""


Fields = Mapping[str, Field]

_CAPACITY = Field(
    "count",
    "batch capacity,cap,max batch size,max batch,max load,load capacity,kapazität,容量,炉容量,装炉量;"
    "batch size,parts per batch,load size",
    positive=True,
)
_SIZE = Field(
    "size",
    "part size,size per part,weight per part,weight per piece,weight per unit,part weight,piece weight,unit weight,"
    "item weight,mass,mass per part,part mass,unit mass,stückgewicht,teilegewicht,单重,单件重量,単重,単位重量",
    positive=True,
    at_home="net weight,nettogewicht;gross weight",
)
_WEIGHT = Field("rate", "holding cost")

ROUTE: Fields = {
    "processing_time": Field(
        "duration",
        "process time,proc time,processing,bearbeitungszeit,加工时间,处理时间,加工時間,処理時間;"
        "batch time,cycle time,run time;duration,dauer",
        positive=True,
    ),
    "setup_time": Field(
        "duration", "setup,setup duration,rüstzeit,准备时间,段取時間,段取り時間;changeover time,changeover,换型时间"
    ),
    "capacity": _CAPACITY,
}
ITEM: Fields = {
    **ROUTE,
    "weight": _WEIGHT,
    "family": Field(
        "name",
        "recipe,recipe no,recipe id,recipe code,recipe name,batch family,rezept,配方,レシピ;"
        "furnace program,oven program,heat treatment,treatment",
        at_home="product family,part family,item family,familie,program,programme,programm",
    ),
    "size": _SIZE,
    "max_processing_time": Field(
        "duration",
        "maximum processing time,max process time,max time,maximum time,max duration,max cycle time,max batch time",
        positive=True,
    ),
    "finishing_time": Field(
        "duration",
        "finishing,cooling time,cooling,cool down,cool down time,inspection time,transport time,post processing time,"
        "abkühlzeit,kühlzeit,冷却时间,冷却時間",
    ),
    "stock": Field(
        "count",
        "initial stock,opening stock",
        at_home="on hand,in stock,stock on hand,quantity on hand,qty on hand,inventory,bestand,lagerbestand,库存,在庫",
    ),
}
MACHINE: Fields = {
    "capacity": _CAPACITY,
    "initial_item": Field(
        "name", "initial family,initial recipe,last item,last family,last recipe,current recipe,last run,set up for"
    ),
    "min_fill": Field("share", "minimum fill,min fill rate,min load,minimum load,mindestfüllung,mindestbeladung"),
    "batch_cost": Field("cost", "cost per batch,cost per load,cost per cycle,cost per run,chargenkosten"),
    "running_cost": Field("rate", "operating cost,run cost,hourly cost,hourly rate,betriebskosten;energy cost"),
}
CHANGEOVER: Fields = {
    "setup_time": Field("duration", ROUTE["setup_time"].names + ";duration,time"),
    "cost": Field("cost", "changeover cost,setup cost,kosten,rüstkosten"),
}
ORDER: Fields = {
    "release": Field(
        "moment",
        "release date,release time,earliest start,earliest start date,not before,start not before,frühester start;"
        "available from,material available,material availability,material date,material ready,material arrival,"
        "verfügbar ab,最早开始,着手可能日;arrival,arrival date,ready date",
    ),
    "size": _SIZE,
    "weight": _WEIGHT,
    "whole": Field("flag", "keep whole,keep together,no split,do not split,don't split,unsplittable,one batch"),
    "late_cost": Field("rate", "lateness cost,tardiness cost,delay cost,cost of delay,verzugskosten"),
    "late_fee": Field("cost", "late charge,late penalty,penalty,contract penalty,vertragsstrafe,pönale"),
    "deadline": Field("moment", "hard deadline,hard due date,latest date,latest delivery,drop dead date,cancel date"),
}
OWN = {"size": "own_size", "weight": "own_weight"}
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
"""What an export says of how far an order has got. It decides what is planned, and is no part of the book."""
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

KINDS: dict[str, Kind] = {
    "quantity": "count",
    "made_quantity": "count",
    "due": "moment",
    **{own: ORDER[name].kind for name, own in OWN.items()},
    **{
        name: field.kind
        for part in (ITEM, MACHINE, CHANGEOVER, ORDER, PROGRESS, EXPORT)
        for name, field in part.items()
    },
}


def names_of(fields: Fields, *, at_home: bool = False) -> dict[str, str]:
    return {name: f"{field.names};{field.at_home}" if at_home else field.names for name, field in fields.items()}
