"""Opening a workbook of any kind: .xlsx, .xls, .ods, or a web page."""

import io
import re
import zipfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial

from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.conventions import Conventions
from cpsat_batch.files.disk import MAX_FILE_BYTES
from cpsat_batch.files.sniffing import COMPOUND_FILE, ZIP_ARCHIVES, markup_kind
from cpsat_batch.files.tables.grid.decoding import decode_markup
from cpsat_batch.files.tables.grid.excel_xml import ExcelXml
from cpsat_batch.files.tables.grid.filling import MOST_ORDER_ROWS, row_limit
from cpsat_batch.files.tables.grid.ods import Ods
from cpsat_batch.files.tables.grid.sheet import Sheet, Sheets
from cpsat_batch.files.tables.grid.xlsx import Xlsx, member_key


def workbook_sheets(data: bytes, conventions: Conventions | None = None, most_rows: int = MOST_ORDER_ROWS) -> Sheets:
    with _refusing_damage():
        titles, read, hidden = _opened(data, conventions or Conventions(), partial(row_limit, most_rows=most_rows))
    if not titles:
        raise InputError("it has no sheets of cells; it may be a document of another kind")
    guarded = {title: cache(_refusing_damage()(partial(read, title))) for title in titles}
    return Sheets("sheet", guarded, frozenset(hidden))


def _opened(
    data: bytes, conventions: Conventions, limit: Callable[[str], int]
) -> tuple[Collection[str], Callable[[str], Sheet], Collection[str]]:
    """The titles of the sheets, how to read one, and the titles of the hidden ones."""
    whole: ExcelXml | Ods
    if data.startswith(COMPOUND_FILE):
        from cpsat_batch.files.tables.grid.xls import Xls

        old = Xls(data)
        return old.titles, old.read, old.hidden
    if data.startswith(ZIP_ARCHIVES):
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = {member_key(name): name for name in archive.namelist()}
        _require_workbook(archive, members)
        if "content.xml" not in members:
            workbook = Xlsx(archive)
            return workbook.titles, lambda title: workbook.read(title, limit(title)), workbook.hidden
        whole = Ods((archive.open(members[name]) for name in ("styles.xml", "content.xml") if name in members), limit)
    elif (kind := markup_kind(data)) == "web page":
        from cpsat_batch.files.tables.grid.web_pages import web_sheets

        pages = web_sheets(data, conventions, limit)
        return pages, pages.__getitem__, ()
    else:
        xml = _bare_xml(decode_markup(data, conventions))
        whole = Ods([xml], limit) if kind == "flat ods" else ExcelXml(xml, limit)
    return whole.sheets, whole.sheets.__getitem__, whole.hidden


def _bare_xml(text: str) -> io.BytesIO:
    """In UTF-8, and without what web servers put around it: empty lines in front, and a page of their own behind."""
    text = re.sub(r"<\?xml\s[^>]*>", "", text, count=1).strip("\ufeff\0\x1a \t\r\n")
    end = re.search(r"</(\w+:)?Workbook>", text)
    return io.BytesIO(text[: end.end() if end else None].encode())


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can make zipfile, the XML parser and xlrd raise nearly anything
        raise InputError(f"the workbook is damaged ({quoted(error)}); open it and save it again") from None


def _require_workbook(archive: zipfile.ZipFile, members: Mapping[str, str]) -> None:
    """zipfile never unpacks more than an entry declares, so the declared sizes are enough."""
    size = sum(entry.file_size for entry in archive.infolist())
    if size > MAX_FILE_BYTES:
        raise InputError(f"it unpacks to {size // 2**20:,} MiB, more than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    if any(name.endswith("workbook.bin") for name in members):
        raise InputError("it is a binary workbook (.xlsb); save it as .xlsx or .csv")
    if (manifest := members.get("meta-inf/manifest.xml")) and b"encryption-data" in archive.read(manifest):
        raise InputError("it has a password; save it without one")
    if not members.keys() & {"content.xml", "_rels/.rels", "xl/workbook.xml"}:
        raise InputError("it is a zip archive but no workbook; unpack it, or save it as .xlsx or .csv")
