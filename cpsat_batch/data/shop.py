"""The parts of an instance, with the one declaration of each field. `Instance` checks how the parts fit together."""

from collections.abc import Sequence
from typing import NamedTuple

from cpsat_batch.data.exact import Number, plain
from cpsat_batch.data.fields import check_fields, declared, declaring, fields_of
from cpsat_batch.errors import InputError

_PROCESSING_TIME = (
    "process time,proc time,processing,bearbeitungszeit,加工时间,处理时间,加工時間,処理時間;"
    "batch time,cycle time,run time;duration,dauer"
)
_SETUP_TIME = "setup,setup duration,rüstzeit,准备时间,段取時間,段取り時間;changeover time,changeover,换型时间"
_CAPACITY = (
    "batch capacity,cap,max batch size,max batch,max load,load capacity,kapazität,容量,炉容量,装炉量;"
    "batch size,parts per batch,load size"
)
_SIZE = (
    "part size,size per part,weight per part,weight per piece,weight per unit,part weight,piece weight,unit weight,"
    "item weight,mass,mass per part,part mass,unit mass,stückgewicht,teilegewicht,单重,单件重量,単重,単位重量"
)
LATE_PRICES = "late_cost", "late_fee"
"""With either, an order's due date is soft."""


@declaring()
class Downtime:
    """A stop of a machine, or a period without staff. One of length zero only keeps work from spanning that moment."""

    start: Number = declared("moment", is_signed=True)
    end: Number = declared("moment", is_signed=True)

    def __post_init__(self) -> None:
        check_fields(self, Downtime)
        if self.end < self.start:
            raise InputError(f"the downtime ends at {plain(self.end)}, before it starts at {plain(self.start)}")


@declaring()
class Machine:
    """A batch processor that holds up to `capacity`: in parts, or in the unit of the items' sizes."""

    name: str
    capacity: int = declared("count", _CAPACITY, positive=True)
    downtime: Sequence[Downtime] = ()
    unstaffed: Sequence[Downtime] = ()
    initial_item: str | None = declared(
        "name",
        "initial family,initial recipe,last item,last family,last recipe,current recipe,last run,set up for",
        default=None,
    )
    min_fill: Number = declared(
        "share", "minimum fill,min fill rate,min load,minimum load,mindestfüllung,mindestbeladung", default=0
    )
    batch_cost: Number = declared(
        "cost", "cost per batch,cost per load,cost per cycle,cost per run,chargenkosten", default=0
    )
    running_cost: Number = declared(
        "rate", "operating cost,run cost,hourly cost,hourly rate,betriebskosten;energy cost", default=0
    )

    def __post_init__(self) -> None:
        check_fields(self, Machine)
        if self.min_fill > 1:
            raise InputError(f"min_fill is a share of the capacity, from 0 to 1, not {plain(self.min_fill)}")


@declaring()
class Route:
    """A machine that an item may use, and the values that differ there."""

    machine: str
    processing_time: Number | None = declared("duration", _PROCESSING_TIME, default=None, positive=True)
    setup_time: Number | None = declared("duration", _SETUP_TIME, default=None)
    capacity: int | None = declared("count", _CAPACITY, default=None, positive=True)

    def __post_init__(self) -> None:
        check_fields(self, Route)


@declaring()
class Item:
    """A kind of part. Without `machines` it may use every machine."""

    name: str
    processing_time: Number = declared("duration", _PROCESSING_TIME, positive=True)
    setup_time: Number = declared("duration", _SETUP_TIME, default=0)
    weight: Number = declared("rate", "holding cost", default=1, per="part", is_holding=True)
    capacity: int | None = declared("count", _CAPACITY, default=None, positive=True)
    machines: Sequence[Route] = ()
    family: str | None = declared(
        "name",
        "recipe,recipe no,recipe id,recipe code,recipe name,batch family,rezept,配方,レシピ;"
        "furnace program,oven program,heat treatment,treatment",
        at_home="product family,part family,item family,familie,program,programme,programm",
        default=None,
        keeps_plain=False,
    )
    size: Number = declared("size", _SIZE, at_home="net weight,nettogewicht;gross weight", default=1, positive=True)
    max_processing_time: Number | None = declared(
        "duration",
        "maximum processing time,max process time,max time,maximum time,max duration,max cycle time,max batch time",
        default=None,
        positive=True,
    )
    finishing_time: Number = declared(
        "duration",
        "finishing,cooling time,cooling,cool down,cool down time,inspection time,transport time,post processing time,"
        "abkühlzeit,kühlzeit,冷却时间,冷却時間",
        default=0,
    )
    stock: int = declared(
        "count",
        "initial stock,opening stock",
        at_home="on hand,in stock,stock on hand,quantity on hand,qty on hand,inventory,bestand,lagerbestand,库存,在庫",
        default=0,
    )

    def __post_init__(self) -> None:
        check_fields(self, Item)


@declaring()
class Changeover:
    """The setup time and cost of the family `to_item` after the family `from_item`, on one machine or on all."""

    from_item: str
    to_item: str
    setup_time: Number | None = declared("duration", _SETUP_TIME + ";duration,time", default=None)
    machine: str | None = None
    cost: Number | None = declared("cost", "changeover cost,setup cost,kosten,rüstkosten", default=None)

    def __post_init__(self) -> None:
        check_fields(self, Changeover)
        if self.setup_time is None and self.cost is None:
            raise InputError("setup_time is missing; a changeover needs a setup_time, a cost or both")


@declaring()
class Order:
    """A quantity of an item by a due date. Several lines of one sales order may share a name."""

    item: str
    quantity: int = declared("count")
    due: Number = declared("moment", is_signed=True)
    name: str = ""
    release: Number | None = declared(
        "moment",
        "release date,release time,earliest start,earliest start date,not before,start not before,frühester start;"
        "available from,material available,material availability,material date,material ready,material arrival,"
        "verfügbar ab,最早开始,着手可能日;arrival,arrival date,ready date",
        default=None,
        is_signed=True,
    )
    size: Number | None = declared("size", _SIZE, default=None, positive=True)
    weight: Number | None = declared("rate", "holding cost", default=None, per="part", is_holding=True)
    whole: bool = declared(
        "flag", "keep whole,keep together,no split,do not split,don't split,unsplittable,one batch", default=False
    )
    late_cost: Number | None = declared(
        "rate", "lateness cost,tardiness cost,delay cost,cost of delay,verzugskosten", default=None, per="part"
    )
    late_fee: Number | None = declared(
        "cost", "late charge,late penalty,penalty,contract penalty,vertragsstrafe,pönale", default=None, per="order"
    )
    deadline: Number | None = declared(
        "moment",
        "hard deadline,hard due date,latest date,latest delivery,drop dead date,cancel date",
        default=None,
        is_signed=True,
    )

    def __post_init__(self) -> None:
        check_fields(self, Order)
        if self.deadline is not None and not is_soft(self):
            raise InputError("only an order that may be late can have a deadline; give a late_cost or a late_fee too")
        if self.deadline is not None and self.deadline < self.due:
            raise InputError(f"the deadline {plain(self.deadline)} is before the due date {plain(self.due)}")


ORDER_TERMS = {
    name: field for name, field in fields_of(Order).items() if name not in ("item", "quantity", "due", "name")
}
"""What an order may have of its own. With any of it, an instance is not plain."""


class Process(NamedTuple):
    """An item's values on one machine."""

    processing_time: Number
    setup_time: Number
    capacity: int


def process_of(item: Item, machine: Machine) -> Process | None:
    """None if the machine may not run the item."""
    route = next((route for route in item.machines if route.machine == machine.name), None)
    return process_by(item, machine, route) if route or not item.machines else None


def process_by(item: Item, machine: Machine, route: Route | None) -> Process:
    capacity = min(machine.capacity, item.capacity or machine.capacity)
    if route is None:
        return Process(item.processing_time, item.setup_time, capacity)
    setup_time = item.setup_time if route.setup_time is None else route.setup_time
    return Process(route.processing_time or item.processing_time, setup_time, route.capacity or capacity)


def family_of(item: Item) -> str:
    return item.family or item.name


def is_soft(order: Order) -> bool:
    """Whether the order may be late, at a price."""
    return order.late_cost is not None or order.late_fee is not None


def hard_date_of(order: Order) -> Number | None:
    """The date that the order may not miss, if it has one."""
    return order.deadline if is_soft(order) else order.due
