"""From bytes to text, in whatever encoding a table was saved."""

import codecs
import re
from contextlib import suppress

from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.tables.grid.code_pages import ALPHABETS, likely_code_pages

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_FIELD_BEYOND_ASCII = re.compile(rb"(?<![^,;\t\r\n<>])[^,;\t\r\n<>\x80-\xff]*+[\x80-\xff][^,;\t\r\n<>]*")
# Other code pages, read as Western European, give runs of accented letters, or symbols inside words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{4}|[^\W\d][¹³¿¾£¥¯][^\W\d]|[ƒ‰†‡¤¦¨¬¶\xb8\u02c6]")
_TWO_BEYOND_ASCII = re.compile(rb"[\x80-\xff]{2}")
_SAMPLE_FIELDS, _WEIGHED_FIELDS = 2000, 200
_DECLARED = re.compile(rb"""<(?:\?xml|meta)\s[^>]*?(?:encoding|charset) ?= ?["']?([\w-]+)""", re.IGNORECASE)
_ON_WINDOWS = {"gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "big5": "cp950", "euc_kr": "cp949"}
_ON_WINDOWS["iso8859-1"] = "cp1252"
"""Programs declare the standard, and write Windows' larger form of it."""


def decode_markup(data: bytes, conventions: Conventions, declared: str | None = None) -> str:
    """Of XML or HTML. What it declares counts unless its bytes refute that, or the user gives an encoding."""
    if not declared and (match := _DECLARED.search(data[:4096])):
        declared = match[1].decode()
    if declared and not (conventions.encoding or data.startswith(tuple(_MARKS))):
        with suppress(LookupError, UnicodeError):
            encoding = codecs.lookup(declared.lower().removeprefix("x-").replace("windows-", "cp")).name
            if not encoding.startswith("utf"):
                return data.decode(_ON_WINDOWS.get(encoding, encoding))
    return decode(data, conventions)


def decode(data: bytes, conventions: Conventions, place: str = "") -> str:
    marked = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)
    if conventions.prefers_utf8 and not (marked or _unmarked_utf16(data)):
        with suppress(UnicodeDecodeError):
            return data.decode()
    if stated := marked or conventions.encoding or _unmarked_utf16(data):
        return _decode_as(data, stated)
    try:
        return data.decode()
    except UnicodeDecodeError:
        fields = list(dict.fromkeys(_FIELD_BEYOND_ASCII.findall(data)))[:_SAMPLE_FIELDS]
    encoding = None if _mostly_utf8(fields) else _code_page(fields)
    text = _decode_as(data, encoding or "utf-8")
    example = quoted(fields[0].decode(encoding or "utf-8", "replace").strip())
    conventions.note(
        f"the file is not Unicode, so it was read as {encoding}; if {example} is wrong, give --encoding", place
    )
    return text


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(
            f"line {line}: not {encoding.removesuffix('-sig').upper()} text; "
            "save the file as UTF-8, or give its encoding with --encoding"
        ) from None


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and delimiters have a zero in every other byte."""
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) <= min(len(data), 400) // 5 or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _mostly_utf8(fields: list[bytes]) -> bool:
    """UTF-8 with a few stray bytes: any code page would garble the rest."""
    text = "".join(re.findall(r"[^\x00-\x7f]", b" ".join(fields).decode(errors="replace")))
    return text.count("\ufffd") * 3 <= len(text)


def _code_page(fields: list[bytes]) -> str | None:
    """A table has too few words for statistics to tell Latin code pages apart, so the commonest goes first."""
    sample = b"\n".join(fields)
    likely = likely_code_pages(b"\n".join(field for field in fields[:_WEIGHED_FIELDS] if len(field) < 1000))
    western = sample.decode("cp1252", "replace")
    is_alphabet = all(encoding in ALPHABETS for encoding in likely)
    # A lone sign, as in 90°, is a half-width Japanese syllable too, but those come in words.
    has_no_rival = is_alphabet or likely[0] == "cp1252" or ("cp1252" in likely and not _TWO_BEYOND_ASCII.search(sample))
    if has_no_rival and "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return "cp1252"
    if is_alphabet:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=list(likely or ALPHABETS)).best()
        return best.encoding if best else next(iter(likely), None)
    if len(likely) > 1:
        readings = " or ".join(
            f"{quoted(fields[0].decode(encoding, 'replace').strip())} ({encoding})" for encoding in likely[:4]
        )
        raise InputError(f"it is not Unicode, and its text may be {readings}; say which with --encoding")
    return likely[0]
