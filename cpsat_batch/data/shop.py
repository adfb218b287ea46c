"""The parts of an instance, with the one declaration of each field. `Instance` checks how the parts fit together."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from itertools import pairwise

from cpsat_batch.data.exact import Number, plain
from cpsat_batch.data.fields import NO_AMOUNTS, check_fields, declared, declaring, fields_of
from cpsat_batch.errors import InputError, quoted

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
_TIME_PER_PART = "time per piece,time per unit,piece time,unit time,run time per part,stückzeit,单件工时"
_FAMILY = (
    "recipe,recipe no,recipe id,recipe code,recipe name,batch family,rezept,配方,レシピ;"
    "furnace program,oven program,heat treatment,treatment"
)
_FAMILY_AT_HOME = "product family,part family,item family,familie,program,programme,programm"
_MAX_PROCESSING_TIME = (
    "maximum processing time,max process time,max time,maximum time,max duration,max cycle time,max batch time"
)
_FINISHING_TIME = (
    "finishing,cooling time,cooling,cool down,cool down time,inspection time,transport time,post processing time,"
    "abkühlzeit,kühlzeit,冷却时间,冷却時間"
)
MAX_STEPS = 100
NEVER = Decimal("Infinity")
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
    """A batch processor that holds up to `capacity`: in parts, or in the unit of the items' sizes.

    Without a capacity it holds any amount. `limits` are further limits on a batch, by name.
    """

    name: str
    capacity: int | None = declared("count", _CAPACITY, default=None, positive=True)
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
    limits: Mapping[str, Number] = declared("amounts", default=NO_AMOUNTS)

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
    time_per_part: Number | None = declared("duration", _TIME_PER_PART, default=None, keeps_plain=False)

    def __post_init__(self) -> None:
        check_fields(self, Route)


@declaring()
class Step:
    """One of the operations that an item's parts go through. The fields that an item has too mean the same here."""

    name: str | None = None
    processing_time: Number | None = declared("duration", _PROCESSING_TIME, default=None, positive=True)
    setup_time: Number = declared("duration", _SETUP_TIME, default=0)
    time_per_part: Number | None = declared("duration", _TIME_PER_PART, default=None)
    capacity: int | None = declared("count", _CAPACITY, default=None, positive=True)
    machines: Sequence[Route] = ()
    family: str | None = declared("name", _FAMILY, at_home=_FAMILY_AT_HOME, default=None)
    size: Number | None = declared("size", _SIZE, default=None, positive=True)
    uses: Mapping[str, Number] | None = declared("amounts", default=None)
    max_processing_time: Number | None = declared("duration", _MAX_PROCESSING_TIME, default=None, positive=True)
    finishing_time: Number = declared("duration", _FINISHING_TIME, default=0)
    max_wait: Number | None = declared(
        "duration", "maximum wait,max waiting time,longest wait,max queue time,queue time limit,max delay", default=None
    )
    """The longest time from coming out of the step before until this one starts."""

    def __post_init__(self) -> None:
        check_fields(self, Step)
        if self.uses is not None and not self.uses:  # protobuf can't tell that from none
            raise InputError("uses is empty; leave it out to take the item's, or give each of those as 0")
        _require_times(self)


@declaring()
class Item:
    """A kind of part. Without `machines` it may use every machine. With `steps`, those have its times and machines."""

    name: str
    processing_time: Number | None = declared("duration", _PROCESSING_TIME, default=None, positive=True)
    setup_time: Number = declared("duration", _SETUP_TIME, default=0)
    weight: Number = declared("rate", "holding cost", default=1, per="part", is_holding=True)
    capacity: int | None = declared("count", _CAPACITY, default=None, positive=True)
    machines: Sequence[Route] = ()
    family: str | None = declared("name", _FAMILY, at_home=_FAMILY_AT_HOME, default=None, keeps_plain=False)
    size: Number = declared("size", _SIZE, at_home="net weight,nettogewicht;gross weight", default=1, positive=True)
    max_processing_time: Number | None = declared("duration", _MAX_PROCESSING_TIME, default=None, positive=True)
    finishing_time: Number = declared("duration", _FINISHING_TIME, default=0)
    stock: int = declared(
        "count",
        "initial stock,opening stock",
        at_home="on hand,in stock,stock on hand,quantity on hand,qty on hand,inventory,bestand,lagerbestand,库存,在庫",
        default=0,
    )
    uses: Mapping[str, Number] = declared("amounts", default=NO_AMOUNTS)
    time_per_part: Number | None = declared("duration", _TIME_PER_PART, default=None, keeps_plain=False)
    min_lot: int | None = declared(
        "count",
        "minimum lot,min lot size,minimum lot size,mindestlosgröße",
        default=None,
        positive=True,
        keeps_plain=False,
    )
    steps: Sequence[Step] = declared("list", default=(), keeps_plain=False)

    def __post_init__(self) -> None:
        check_fields(self, Item)
        if self.steps:
            _check_steps(self)
        else:
            _require_times(self)


def _require_times(work: Item | Step) -> None:
    """Every batch must take some time."""
    routes: Sequence[Route | None] = work.machines
    for route in routes or [None]:
        per_part = work.time_per_part if route is None or route.time_per_part is None else route.time_per_part
        if not (per_part or work.processing_time or (route and route.processing_time)):
            where = f" on {quoted(route.machine)}" if route else ""
            raise InputError(f"processing_time is missing{where}; give it, a time_per_part or both")


def _check_steps(item: Item) -> None:
    for name in fields_of(Step).keys() & fields_of(Item).keys() - {"name", "size", "uses"}:
        if getattr(item, name) != fields_of(Item)[name].default:
            raise InputError(f"an item with steps has no {name} of its own; give it to the steps")
    if len(item.steps) > MAX_STEPS:
        raise InputError(f"{len(item.steps):,} steps are more than the limit of {MAX_STEPS}")
    if item.steps[0].max_wait is not None:
        raise InputError("the first step can't have a max_wait, which counts from the step before; remove it")
    names = [step.name or str(number) for number, step in enumerate(item.steps, 1)]
    for index, name in enumerate(names):
        if name in names[:index]:
            raise InputError(f"steps[{index}]: two steps are called {quoted(name)}; give each its own name")


@declaring()
class Changeover:
    """The setup time and cost of the family `to_item` after the family `from_item`, on one machine or on all."""

    from_item: str
    to_item: str
    setup_time: Number | None = declared("duration", _SETUP_TIME + ";duration,time", default=None)
    machine: str | None = None
    cost: Number | None = declared("cost", "changeover cost,setup cost,kosten,rüstkosten", default=None)
    forbidden: bool = declared("flag", "not allowed,prohibited,verboten", default=False)

    def __post_init__(self) -> None:
        check_fields(self, Changeover)
        if self.setup_time is None and self.cost is None and not self.forbidden:
            raise InputError("setup_time is missing; a changeover needs a setup_time, a cost or both")


@declaring()
class Order:
    """A quantity of an item by a due date. Several lines of one sales order may share a name."""

    item: str
    quantity: int = declared("count")
    due: Number | None = declared("moment", default=None, is_signed=True)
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
    uses: Mapping[str, Number] = declared("amounts", default=NO_AMOUNTS)
    steps_done: Sequence[int] = declared("counts", default=())
    """How many of its parts have passed the first step, the second, and so on."""

    def __post_init__(self) -> None:
        check_fields(self, Order)
        if self.due is None and is_soft(self):
            raise InputError("due is missing; an order with a late_cost or a late_fee needs a due date")
        if self.steps_done and any(later > earlier for earlier, later in pairwise([self.quantity, *self.steps_done])):
            raise InputError(
                f"steps_done is {list(self.steps_done)}, but no step can have been passed by more parts than "
                f"the step before it, or than the quantity of {self.quantity:,}"
            )
        if self.deadline is not None and not is_soft(self):
            raise InputError("only an order that may be late can have a deadline; give a late_cost or a late_fee too")
        if self.deadline is not None and self.due is not None and self.deadline < self.due:
            raise InputError(f"the deadline {plain(self.deadline)} is before the due date {plain(self.due)}")


ORDER_TERMS = {
    name: field for name, field in fields_of(Order).items() if name not in ("item", "quantity", "due", "name")
}
"""What an order may have of its own. With any of it, an instance is not plain."""


def family_of(item: Item) -> str:
    """Of an item without steps."""
    return item.family or item.name


def is_soft(order: Order) -> bool:
    """Whether the order may be late, at a price."""
    return order.late_cost is not None or order.late_fee is not None


def hard_date_of(order: Order) -> Number | None:
    """The date that the order may not miss, if it has one."""
    return order.deadline if is_soft(order) else order.due


def due_of(order: Order) -> Number:
    """For comparing: an order without a due date is due after all others."""
    return NEVER if order.due is None else order.due
