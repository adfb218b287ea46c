"""Yes and no as people write them."""

from cpsat_batch.errors import InputError
from cpsat_batch.files.tables.grid.sheet import Value, shown

_YES = ("yes", "y", "true", "1", "x", "ja", "j", "wahr", "oui", "sí", "si", "✓", "✔", "是", "はい")
_NO = ("no", "n", "false", "0", "-", "nein", "falsch", "non", "否", "いいえ")


def parse_yes_or_no(value: Value) -> bool:
    if (text := str(value).casefold()) not in (*_YES, *_NO):
        raise InputError(f"it must be yes or no, not {shown(value)}")
    return text in _YES
