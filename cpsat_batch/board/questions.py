"""Turns the options that a reader's error suggests into answers to choose from."""

import re
from pathlib import Path
from typing import NamedTuple

from cpsat_batch.errors import InputError
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.formats import read_content
from cpsat_batch.files.tables.columns.headers import find_header
from cpsat_batch.files.tables.columns.layout import ORDERS
from cpsat_batch.v1 import scheduling_pb2 as pb

OPTIONS = "only", "date-order", "decimal", "encoding", "skip-unknown-items"
"""Besides "column", which is saved in the shop."""
FIELDS = ["ignore", *(field for field in ORDERS.fields if not field.startswith("own_"))]

_SUGGESTION = re.compile(r'--(column|only|date-order|decimal) (?:"([^"]*)"|([\w.]*\w=?\w*))')
_ADVICE = re.compile(r"(?:; say which with|; name a column with| If so, give) --.*")
_ENCODINGS = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "gb18030": "simplified Chinese",
    "big5": "traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_WORDS = {
    "dmy": "The day comes before the month",
    "mdy": "The month comes before the day",
    "point": "Numbers have a decimal point",
    "comma": "Numbers have a decimal comma",
    "yes": "Leave out the orders for items that the shop doesn't have",
    **{code: f"The text is {language} ({code})" for code, language in _ENCODINGS.items()},
}
_ON_THE_BOARD = {
    "a longer --time-limit": "a longer search on the page Plan",
    "with --booked-until": "on the page Orders",
    "give --quantities open": 'add the setting "quantities" with the value "open" to the shop',
    "--due-time HH:MM": 'The shop\'s setting "due_time"',
    " (in a plan, remove its `pinned` mark or shorten --freeze)": " by unpinning it",
}


class Question(NamedTuple):
    text: str
    answers: dict[str, str]
    """By "OPTION VALUE", the answer in words."""


def questions_in(error: str, headers: list[str]) -> list[Question]:
    """A field that has no column may be any of the export's `headers`."""
    questions = []
    for line in filter(None, map(str.strip, error.splitlines())):
        found = [(option, long or short) for option, long, short in _SUGGESTION.findall(line)]
        found += [("skip-unknown-items", "yes")] * ("--skip-unknown-items" in line)
        found += [("encoding", code) for code in _ENCODINGS if "--encoding" in line]
        missing = [value.removesuffix("HEADER") for _, value in found if re.fullmatch(r"\w+=HEADER", value)]
        found += [("column", field + header) for field in missing for header in headers]
        usable = [(option, value) for option, value in found if not re.search("^FIELD=|=HEADER$", value)]
        answers = {f"{option} {value}": in_words(option, value) for option, value in usable}
        questions.append(Question(_ADVICE.sub("", line) if answers else line, answers))
    return questions


def in_words(option: str, value: str) -> str:
    left, _, right = value.partition("=")
    if option == "only":
        return f'Read only the rows whose "{left}" is {right}'
    if option != "column":
        return _WORDS.get(value, value)
    if left.endswith("ignore"):
        return f'Do not use the column "{right}"'
    return f'Read the column "{right}" as {left}' if right else f"Read no column as {left}"


def without_options(message: str) -> str:
    """With the board's own controls in place of the command's options."""
    for option, control in _ON_THE_BOARD.items():
        message = message.replace(option, control)
    return message


def headers_of(export: Path, encoding: str | None) -> list[str]:
    """Of the sheet that looks most like an order list. There are none if the file can't be read."""
    try:
        content = read_content(export, pb.Instance, Conventions(encoding=encoding))
        sheets = [] if isinstance(content, dict) else [load() for load in content.loaders.values()]
    except InputError:
        return []
    found = [(find_header(sheet, ORDERS), sheet) for sheet in sheets if sheet.rows]
    if not found:
        return []
    header, sheet = min(found, key=lambda pair: len(pair[0].missing))
    return [str(title) for title in sheet.rows[header.position][1] if title is not None]
