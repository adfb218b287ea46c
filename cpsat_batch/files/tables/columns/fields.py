"""The fields that tables have as columns: those that the parts of an instance declare, and those of exports."""

from cpsat_batch.book.fields import Field, Fields, fields_of
from cpsat_batch.book.instance import Instance
from cpsat_batch.book.schedule import Batch
from cpsat_batch.book.shop import ORDER_TERMS, Changeover, Item, Machine, Order, Route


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
