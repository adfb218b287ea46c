"""Taking a unit like 'kg per part' apart, so that no word of it is dropped unread."""

import re
import unicodedata

from cpsat_batch.book.fields import Basis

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
