"""The order lists and routings of ERP systems: how to tell each, its headers, its rows of demand and its statuses.

Names are listed as in `Field.names`. A system adds to the usual names, and decides between equally good ones.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from cpsat_batch.files.tables.columns.layout import key_of


@dataclass(frozen=True)
class System:
    name: str = ""
    signs: str = ""
    """A list is this system's if it has all the headers between two semicolons."""
    headers: Mapping[str, str] = field(default_factory=dict)
    """By field. A name with brackets needs them, and one without fits with any."""
    harmless: str = ""
    """Headers that look as if they changed the demand, and don't."""
    demand: str = ""
    """The types of document that are to be made."""
    no_demand: str = ""
    """The types of document or line, and the statuses, that are not."""
    finished: str = ""
    """Statuses, besides the usual ones."""
    has_components: bool = False
    """Whether an order has a row for each of its components, besides its main line."""
    has_groups: bool = False
    """Whether a grouped list has rows like 'Confirmed (2)' with the sums of each group."""
    time_unit: str = ""
    """Of a routing's times, if it names none."""
    has_alternatives: bool = True
    """False if each row of a routing is a step, even if several have the same number."""

    @cached_property
    def ranks(self) -> dict[str, dict[str, int]]:
        """By the key of a header, and then by field."""
        ranks: dict[str, dict[str, int]] = {}
        for name, names in self.headers.items():
            for rank, equals in enumerate(names.split(";")):
                for key in keys_of(equals):
                    ranks.setdefault(key, {})[name] = rank
        return ranks

    def header(self, name: str) -> str:
        """The usual header of a field, or nothing."""
        return re.split("[,;]", self.headers.get(name, ""))[0]


def keys_of(names: str) -> set[str]:
    return {key_of(name) or name for name in names.split(",") if name}


def system_of(keys: Collection[str], *, is_routing: bool = False) -> System:
    """By the keys of a row's headers."""
    known = _ROUTING_SIGNS if is_routing else _SIGNS
    return next((system for signs, system in known if all(key in keys for key in signs)), OTHER)


OTHER = System()

LINE_PREFIX = re.compile(r"^(order[ _]lines?|operations|operation_ids)/")
"""Odoo marks the headers of an order's lines, and states the other columns on its first line only."""
LINE_SUFFIXES = ("(items)", "(sales order item)", "(operations)")
"""And so does ERPNext."""
ITEM_FORMS = re.compile(r"\[([^]]+)\] (.+)|.+ : (.+)")
"""Odoo's '[code] name', and NetSuite's 'parent : item'."""
OF_A_SCHEDULE_LINE = re.compile(r"sched\w*\.? ?line|einteilung", re.IGNORECASE)
"""SAP's other quantities are those of a whole item, and are repeated for each of its delivery dates."""
SAP_CODES = {"cancelled": "DLFL DLT DLID LÖVM LÖKZ", "finished": "TECO CLSD DLV CNF TABG ABGS GLFT RÜCK"}
"""A system status lists several."""
SAP_PROGRESS = re.compile("overall|gesamt|delivery|liefer", re.IGNORECASE)
"""Under such a header A, B and C mean not yet, partly and completely processed."""

_NETSUITE = {"order": "Document Number", "item": "Item", "document_type": "Type", "main_line": "*,Main Line"}

SYSTEMS = (
    System(
        "SAP's list of production orders (COOIS)",
        "System Status;Systemstatus;Basic finish date;Basic fin.;Basic fin. date;Eckendtermin;Eckende;"
        "Order quantity (GMEIN)",
        {
            "order": "Order;Auftrag",
            "item": "Material Number;Material",
            "quantity": "Order quantity;Target qty;Sollmenge",
            "done_quantity": "Delivered quantity,Quantity Delivered,Gelieferte Menge,Del. qty,Deliv. qty,GR qty;"
            "Confirmed quantity,Confirmed qty,Conf. qty,Confirmed yield,Confirmed yield quantity,Yield,"
            "Rückgemeldete Menge,Rückgem. Menge,Gutmenge",
            "due": "Basic finish date;Basic fin.;Bsc fin.;Bsc finish;Sched. fin.;Sched. finish",
            "status": "System Status;Sys. Status",
        },
    ),
    System(
        "SAP's list of sales orders (VA05)",
        "Sales Document;SD Document;Verkaufsbeleg;Material,Schedule Line;Material,Schedule Line Number",
        {
            "order": "Sales Document;SD Document;Verkaufsbeleg",
            "document_line": "Sales Document Item;Item;Item (SD);Position;Verkaufsbelegposition;Pos.",
            "item": "Material",
            "quantity": "Order Quantity (Schedule Line);Auftragsmenge (Einteilung);Order Quantity (Item)",
            "due": "Delivery Date;Lieferdatum;Deliv.date",
            "status": "Overall Status;Overall Status Description;Overall Delivery Status (All Items)",
            "line_status": "Overall Status Item;Overall Status (Item);Overall Delivery Status (Item);"
            "Overall Status Item Description;Overall Delivery Status Item Description;Rejection Status;"
            "Gesamtstatus Position;Gesamtlieferstatus",
            "document_type": "SD Document Category;Sales Document Type;SaTy;Verkaufsbelegart;VArt",
            "not_to_make": "Returns;Returns Item;Retoure;Retourenposition",
            "quantity_unit": "Sales Unit",
        },
        harmless="Confirmed Quantity,Confirmed Qty,Cumulative Confirmed Quantity,Bestätigte Menge",
        demand="OR,TA,SO,CS,BV,KB,FD,KL,DS,LP,C,E,F,I",
        no_demand="RE,CBRE,CR,G2,DR,L2,QT,AG,IN,AF,CQ,KM,WK1,WK2,KA,KE,KR,RK,A,B,G,H,K,L",
        finished="C",
    ),
    System(
        "Odoo's list of sales orders",
        "Order Lines/Product;order_line/product_id;Order Reference,Product",
        {
            "order": "Order Reference",
            "item": "Product",
            "quantity": "Quantity",
            "done_quantity": "Delivery Quantity",
            "due": "Delivery Date;Expected Date",
            "planned_end": "Expected Date",
            "line_type": "Display Type",
        },
        harmless="Sequence",
        no_demand="Quotation,Quotation Sent,draft,sent,Subsection,line_section,line_subsection,line_note",
        has_groups=True,
    ),
    System(
        "Odoo's list of manufacturing orders",
        "Reference,Product,State;Reference,Product,Deadline;Reference,Product,Source;Product,Quantity To Produce;"
        "product_id,product_qty",
        {
            "order": "Reference",
            "item": "Product",
            "quantity": "Quantity To Produce",
            "done_quantity": "Quantity Produced",
            "due": "Deadline;Scheduled End Date;date_planned_finished;End;date_finished",
            "planned_end": "Scheduled End Date;date_planned_finished;End;date_finished",
            "quantity_in_base_unit": "Total Quantity",
        },
        has_groups=True,
    ),
    System(
        "ERPNext's list of sales orders",
        "Item Code (Items);Item Code (Sales Order Item)",
        {
            "order": "ID",
            "item": "Item Code (Items)",
            "quantity": "Quantity (Items)",
            "done_quantity": "Delivered Qty;Produced Quantity,Produced Qty",
            "due": "Delivery Date (Items)",
            "not_to_make": "Supplier delivers to Customer",
        },
        harmless="Returned Qty",
    ),
    System(
        "ERPNext's list of work orders",
        "Item To Manufacture;Qty To Manufacture;Produce Qty",
        {
            "order": "ID",
            "item": "Item To Manufacture;Production Item",
            "quantity": "Qty To Manufacture;Produce Qty",
            "done_quantity": "Manufactured Qty;Produced Qty",
            "due": "Expected Delivery Date;Planned End Date",
        },
    ),
    System(
        "Dynamics 365's list of production orders",
        "Report remainder as finished;Production,Item number;ProductionOrderNumber,ItemNumber",
        {
            "order": "Production;ProductionOrderNumber",
            "item": "Item number",
            "quantity": "Quantity;ScheduledQuantity;EstimatedQuantity",
            "open_quantity": "Report remainder as finished;RemainingReportAsFinishedQuantity",
            "due": "Delivery;DeliveryDate;ScheduledEndDate",
            "planned_end": "ScheduledEndDate",
        },
    ),
    System(
        "Dynamics 365's list of sales lines",
        "Deliver remainder;OrderedSalesQuantity;Sales order,Item number,Requested ship date",
        {
            "order": "Sales order;SalesOrderNumber",
            "item": "Item number",
            "quantity": "Quantity;OrderedSalesQuantity",
            "open_quantity": "Deliver remainder",
            "due": "Requested ship date,Confirmed ship date,RequestedShippingDate,ConfirmedShippingDate",
            "line_status": "Line status;SalesOrderLineStatus",
            "document_type": "Order type",
            "quantity_unit": "SalesUnitSymbol",
        },
        demand="Item requirements",
        no_demand="Returned order,Journal,Subscription",
    ),
    System(
        "Business Central's list of sales lines",
        "Document No.,No.",
        {
            "order": "Document No.",
            "item": "No.",
            "quantity": "Quantity",
            "open_quantity": "Outstanding Qty. (Base);Outstanding Quantity",
            "due": "Shipment Date;Planned Shipment Date",
            "line_type": "Type",
            "not_to_make": "Drop Shipment",
        },
        no_demand="G/L Account,Resource,Fixed Asset,Charge (Item),Allocation Account,Title,Begin-Total,End-Total,"
        "New Page",
    ),
    System(
        "Business Central's list of production orders",
        "No.,Source No.;Prod. Order No.,Item No.",
        {"order": "No.;Prod. Order No.", "item": "Source No.;Item No.", "quantity": "Quantity", "due": "Due Date"},
        no_demand="Simulated",
    ),
    System(
        "NetSuite's list of work orders",
        "Document Number,Built;Document Number,Quantity Built;*,Built",
        _NETSUITE | {"quantity": "Quantity", "done_quantity": "Built;Quantity Built", "due": "End Date"},
        has_components=True,
    ),
    System(
        "NetSuite's list of transactions",
        "*,Item;Main Line,Item;Internal ID,Document Number;Quantity Fulfilled/Received",
        _NETSUITE | {"quantity": "Quantity", "done_quantity": "Quantity Fulfilled/Received", "due": "Ship Date"},
        no_demand="Opportunity,Item Fulfillment,Item Receipt,Cash Sale,Assembly Build,Work Order Completion,"
        "Work Order Issue,Work Order Close",
    ),
)
"""The first that fits is taken."""

ROUTINGS = (
    System(
        "SAP's routing",
        "Base Quantity,Control key;Base Quantity,Operation/Activity;Base Quantity,Operation short text;"
        "Basismenge,Steuerschlüssel",
        {
            "step": "Operation/Activity,Operation,Activity,OpAc,Vorgang",
            "machine": "Work center,Work ctr,Arbeitsplatz",
            "time_per_part": "Machine,Machine time,Maschine,Maschinenzeit;Processing,Processing time",
            "setup_time": "Setup,Rüsten",
        },
    ),
    System(
        "Odoo's operations",
        "Work Center,Manual Duration;Work Center,Duration Computation;Work Center,Bill of Material;"
        "Operations/Work Center,Duration;workcenter_id,time_cycle_manual",
        {
            "item": "Product;Bill of Material/Product;product_tmpl_id;Bill of Material",
            "step_name": "Operation;name",
            "machine": "Work Center;workcenter_id",
            "processing_time": "Duration;Manual Duration;time_cycle_manual",
        },
        harmless="Manual Duration",
        time_unit="min",
        has_alternatives=False,
    ),
    System(
        "ERPNext's BOM operations",
        "Operation Time (Operations);Operation Time,Fixed Time,Workstation;time_in_mins",
        {
            "machine": "Workstation;Workstation Type",
            "time_per_part": "Operation Time;time_in_mins",
            "per_batch": "Fixed Time",
            "base_quantity": "Quantity",
            "time_factor": "Batch Size",
            "version": "ID",
        },
        time_unit="min",
        has_alternatives=False,
    ),
    System(
        "Dynamics 365's route operations",
        "Process qty.;ProcessQuantity",
        {
            "step_name": "Operation;OperationId",
            "next_step": "Next;NextRouteOperationNumber",
            "machine": "Resource;Resource group;Costing resource;CostingOperationResourceId",
            "time_per_part": "Run time;ProcessTime",
            "base_quantity": "Process qty.;ProcessQuantity",
            "finishing_time": "Queue time after",
            "time_factor": "Hours/time;OperationsTimeToHourConversionFactor",
        },
        time_unit="h",
    ),
    System(
        "Business Central's routing lines",
        "Operation No.,Routing No.,Run Time;Operation No.,Type,No.,Run Time",
        {
            "item": "Item No.;Routing No.",
            "machine": "No.;Work Center No.",
            "time_per_part": "Run Time",
            "base_quantity": "Lot Size",
            "finishing_time": "Wait Time",
            "time_factor": "Concurrent Capacities",
        },
    ),
    System(
        "NetSuite's routing steps",
        "Operation Sequence,Run Rate;Manufacturing Work Center,Run Rate",
        {"time_per_part": "Run Rate", "version": "Manufacturing Routing;Name"},
        time_unit="min",
    ),
)
"""Here a system's header means only what is listed: SAP's 'Machine' is a time."""

_SIGNS = [(keys_of(signs), system) for system in SYSTEMS for signs in system.signs.split(";")]
_ROUTING_SIGNS = [(keys_of(signs), system) for system in ROUTINGS for signs in system.signs.split(";")]
