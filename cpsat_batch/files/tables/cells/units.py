"""Units of quantities, sizes and capacities, taken apart so that no word is dropped unread."""

import re
import unicodedata
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from cpsat_batch.data.fields import Basis
from cpsat_batch.errors import quoted
from cpsat_batch.files.tables.cells.numbers import Ambiguous

_FILLERS = (
    "in a an one the of or and for at about approx ca max maximum min minimum avg average mean net gross netto brutto "
    "nominal rated usable standard planned typical total optional required each batch load cycle run charge "
    "number count qty quantity size weight mass area volume length capacity time duration cost price rate"
)
FILLERS = frozenset(_FILLERS.split())
"""Words that leave a unit as it is."""

_BASES: dict[Basis, str] = {
    "part": "part parts piece pieces pc pce pcs unit units item ea each st stk stück teil 个 件 個",
    "batch": "batch load cycle run charge firing heat oven furnace machine setup changeover change 炉 批",
    "order": "order line job auftrag",
}
BASES: dict[str, Basis] = {word: basis for basis, words in _BASES.items() for word in words.split()}
"""What a value may be given for."""

_BESIDE_A_BASIS = FILLERS - {"min"} | {"1"}
_PER = re.compile(r"/|\b(?:per|pro|je|for each)\b")


def words_in(text: str) -> list[str]:
    """m² and m^2 are m2, and 'Unit(s)' is 'unit'."""
    return re.findall(r"[^\W_]+|[%‰]", re.sub(r"\(s\)|\^|\*\*", "", _folded(text)))


def split_rate(text: str) -> tuple[str, list[str]]:
    """'kg per 100 parts' is 'kg', and the words '100' and 'parts'."""
    first, *others = _PER.split(_folded(text))
    return first, [word for word in words_in(" ".join(others)) if word in BASES or word not in _BESIDE_A_BASIS]


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


class Unit(NamedTuple):
    name: str
    measures: str
    """Units convert if they measure the same."""
    factor: Fraction = Fraction(1)

    def __hash__(self) -> int:
        return hash(self.name)  # a fraction's takes long

    @property
    def is_mass(self) -> bool:
        return self.measures in ("mass", "tons")


PARTS = Unit("parts", "parts")
KILOGRAM, GRAM = Unit("kg", "mass"), Unit("g", "mass", Fraction(1, 1000))
_POUND, _INCH = Fraction("0.45359237"), Fraction("0.0254")
_LENGTHS = {
    Unit("m", "length"): "m metre metres meter meters",
    Unit("dm", "length", Fraction(1, 10)): "dm",
    Unit("cm", "length", Fraction(1, 100)): "cm centimetre centimetres centimeter centimeters",
    Unit("mm", "length", Fraction(1, 1000)): "mm millimetre millimetres millimeter millimeters",
    Unit("in", "length", _INCH): "in inch inches",
    Unit("ft", "length", _INCH * 12): "ft foot feet",
    Unit("yd", "length", _INCH * 36): "yd yard yards",
}
_POWERS = ((2, "area", 1, ("sq", "square", "quadrat")), (3, "volume", 1000, ("cu", "cubic", "kubik")))
"""The power, what it measures, what a metre to that power is in the measure's base unit, and the words for it."""

_WORDS = {
    PARTS: "pc pcs pce piece pieces part parts unit units ea each st stk stck stück nos no item items"
    " 个 件 只 個 本 枚",
    Unit("dozens", "parts", Fraction(12)): "dozen dozens doz dz dzn",
    KILOGRAM: "kg kgs kgm kilo kilos kilogram kilograms kilogramm 千克 公斤",
    GRAM: "g gram grams gramm 克",
    Unit("t", "mass", Fraction(1000)): "t tonne tonnes tonnen mt metric_ton metric_tons metric_tonnes 吨",
    Unit("lb", "mass", _POUND): "lb lbs pound pounds",
    Unit("oz", "mass", _POUND / 16): "oz ounce ounces",
    Unit("short tons", "mass", _POUND * 2000): "short_ton short_tons us_ton us_tons",
    Unit("long tons", "mass", _POUND * 2240): "long_ton long_tons",
    Unit("tons", "tons"): "ton tons",  # short, long or metric
    Unit("l", "volume"): "l ltr litre litres liter liters",
    Unit("ml", "volume", Fraction(1, 1000)): "ml millilitres milliliters ccm",
    Unit("hl", "volume", Fraction(100)): "hl",
    Unit("US gal", "volume", _INCH**3 * 231_000): "us_gal us_gallon us_gallons",
    Unit("imp gal", "volume", Fraction("4.54609")): "imp_gal uk_gal imperial_gallon imperial_gallons",
    Unit("gallons", "gallons"): "gal gallon gallons",  # American or British
    Unit("boxes", "boxes"): "box boxes",
    **_LENGTHS,
} | {
    Unit(f"{carrier}s", f"{carrier}s"): f"{carrier} {carrier}s"
    for carrier in ("tray", "rack", "basket", "pallet", "slot", "carton", "roll", "pair")
}
MEASURES = {word.replace("_", " "): unit for unit, words in _WORDS.items() for word in words.split()}
MEASURES |= {
    name: Unit(f"{unit.name}{power}", measures, unit.factor**power * base)
    for unit, words in _LENGTHS.items()
    for power, measures, base, prefixes in _POWERS
    for word in words.split()
    for name in (f"{word}{power}", *(f"{prefix}{gap}{word}" for prefix in prefixes for gap in ("", " ")))
}
MEASURES |= {"qm": MEASURES["m2"], "cbm": MEASURES["m3"], "平方米": MEASURES["m2"], "立方米": MEASURES["m3"]}
# In a header these are just words.
_ONLY_ALONE = {word: MEASURES.pop(word) for word in ("in", "item", "items")} | {"to": MEASURES["t"]}

_PACKAGES = (
    r"(?:pack(?:age|et)?|pkg?|case|box|carton|bag|sack|drum|barrel|bundle|set|kit|crate|tray|rack|basket|pallet|roll"
    r"|reel|coil|sheet|bin|tote|container|can|bottle|karton|packung|palette|paket|箱|包)(?:e?s)?"
)
_WITH_COUNT = re.compile(
    rf"(?:{_PACKAGES} ?(?P<of>of|x|à|zu|mit)? ?)?(?P<count>[1-9]\d{{0,8}})(?: ?(?P<unit>\D.*?)(?: {_PACKAGES})?)?"
)
_ABOUT_A_QUANTITY = re.compile(
    r"(?:item|line|order|sale|schedule|position|part)s?|all|work|production|base|basis|stock|inventory|uom|um|measure"
    r"|[a-z]{1,2}mein|meins|vrkme|[bv]?me|bun|su|einteilung|(?:order|confirm|deliver|request|shipp|produc|finish)ed"
    r"|open|remaining|outstanding|balance|done|good|due|target|actual|to|make|offen|soll|ist|gesamt|anzahl|integer"
)
"""What ERP systems and people put behind a quantity without meaning a unit. GMEIN is the name of a field in SAP."""
_MULTIPLES = {"k", "hundred", "hundreds", "thousand", "thousands", "tsd", "million", "millions", "mio", "千", "万"}
_WHOLE_LOADS = {"batch", "load", "cycle", "run", "charge"}


def measure_in(remark: str) -> Unit | None:
    """The unit that a header's remark names, as in 'kg per part'. In 'per part' there is none."""
    return next(filter(None, (unit for _, unit in _terms(split_rate(remark)[0]))), None)


def measure_of_header(remark: str, *, is_quantity: bool) -> Unit | None:
    """Like `measure_in`, but every word counts. One that we don't know is a unit that converts to no other."""
    terms = list(_terms(split_rate(remark)[0]))
    units = {unit for _, unit in terms if unit}
    fillers = FILLERS - _WHOLE_LOADS if is_quantity else FILLERS
    rest = [word for word, unit in terms if not unit and word not in fillers]
    rest = [word for word in rest if not (is_quantity and _ABOUT_A_QUANTITY.fullmatch(word))]
    if len(units) > 1 or (rest and units) or any(map(str.isdigit, "".join(rest))) or _MULTIPLES.intersection(rest):
        raise Ambiguous(f"the unit {quoted(remark)} is not understood")
    return Unit(" ".join(rest), " ".join(rest).removesuffix("s")) if rest else next(iter(units), None)


def known_measure(text: str) -> Unit | None:
    """Of text that is a unit and nothing else. A 'Box of 12' is 12 parts, and a 'Bag (25 kg)' is 25 kg."""
    key = " ".join(words_in(text))
    if unit := MEASURES.get(key) or _ONLY_ALONE.get(key):
        return unit
    # In 1.5 kg or 1,000 pcs the digits belong together, and 12 x 5 is a product.
    if len(re.findall(r"\d+", text)) != 1 or not (match := _WITH_COUNT.fullmatch(key)):
        return None
    # A 'Drum 200' may hold litres, and '10 packs' hold more than 10 parts.
    is_count = match["unit"] == "pack" or (match["of"] and not match["unit"])
    inner = PARTS if is_count else MEASURES.get(match["unit"])
    return inner and Unit(text, inner.measures, inner.factor * int(match["count"]))


def measure_called(text: str) -> Unit:
    """Of text that is known to be a unit. One that we don't know converts to no other."""
    return known_measure(text) or Unit(text, " ".join(words_in(text)).removesuffix("s"))


def _terms(text: str) -> Iterator[tuple[str, Unit | None]]:
    """Each word with its unit, if it is one. 'sq ft' is one word."""
    words = words_in(text)
    while words:
        length = 2 if " ".join(words[:2]) in MEASURES else 1
        term, words = " ".join(words[:length]), words[length:]
        yield term, _ONLY_ALONE["in"] if text.strip(" .") == "in" else MEASURES.get(term)
