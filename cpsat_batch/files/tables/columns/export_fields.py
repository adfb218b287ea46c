"""The columns of order lists and routings that are no field of an instance. Headers are listed as in `Field.names`."""

from cpsat_batch.data.fields import Field, Fields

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
ROUTING: Fields = {
    "step_name": Field(
        "name",
        "operation name,op name;operation,op,process,activity,task,arbeitsgang,工序名称,工程名;"
        "step description,operation description,op description,operation text,operation short text,kurztext vorgang;"
        "description,short text,name,bezeichnung",
    ),
    "next_step": Field("name", "next operation,next operation no,next op"),
    "version": Field(
        "name", "version code,routing version,group counter,alternative routing;routing no,routing,route id"
    ),
    "move_time": Field("duration", "transit time,transfer time,transportzeit"),
    "base_quantity": Field("size", "base qty,basismenge"),
    "per_batch": Field("flag"),
    "time_factor": Field("size"),
}
"""What a routing says besides the fields of a step."""
