"""Units of quantities, sizes and capacities. Units of time are in `cells.durations`."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple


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
_POUND = Fraction("0.45359237")

_WORDS = {
    PARTS: "pc pcs pce piece pieces part parts unit units ea each st stk stück nos no 个 件 只 個 本 枚",
    Unit("dozens", "parts", Fraction(12)): "dozen dozens doz dz",
    KILOGRAM: "kg kgs kgm kilo kilos kilogram kilograms kilogramm 千克 公斤",
    GRAM: "g gram grams gramm 克",
    Unit("t", "mass", Fraction(1000)): "t tonne tonnes tonnen mt 吨",
    Unit("lb", "mass", _POUND): "lb lbs pound pounds",
    Unit("oz", "mass", _POUND / 16): "oz ounce ounces",
    Unit("tons", "tons"): "ton tons",  # short, long or metric
    Unit("l", "volume"): "l ltr litre litres liter liters dm3",
    Unit("ml", "volume", Fraction(1, 1000)): "ml cm3",
    Unit("m3", "volume", Fraction(1000)): "m3 cbm",
    Unit("m2", "area"): "m2 sqm qm",
    Unit("dm2", "area", Fraction(1, 100)): "dm2",
    Unit("cm2", "area", Fraction(1, 10_000)): "cm2",
    Unit("sqft", "area", Fraction("0.09290304")): "sqft ft2",
    Unit("m", "length"): "m metre metres meter meters",
    Unit("cm", "length", Fraction(1, 100)): "cm",
    Unit("mm", "length", Fraction(1, 1000)): "mm",
    Unit("ft", "length", Fraction("0.3048")): "ft feet",
    Unit("boxes", "boxes"): "box boxes",
} | {
    Unit(f"{carrier}s", f"{carrier}s"): f"{carrier} {carrier}s"
    for carrier in ("tray", "rack", "basket", "pallet", "slot", "carton", "roll", "pair")
}
MEASURES = {word: unit for unit, words in _WORDS.items() for word in words.split()}


def measure_in(remark: str) -> Unit | None:
    """The unit that a header's remark names, as in 'kg per part'. In 'per part' there is none."""
    words = re.findall(r"[^\W_]+", re.split(r"/|\bper\b", _folded(remark))[0])
    return next((MEASURES[word] for word in words if word in MEASURES), None)


def measure_called(text: str) -> Unit:
    """Of text that is known to be a unit. One that we don't know converts to no other."""
    if (key := re.sub(r"\(s\)|\.$", "", _folded(text))) == "to":  # SAP's tonne, and in a header just a word
        return MEASURES["t"]
    return measure_in(key) or Unit(text, key)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
