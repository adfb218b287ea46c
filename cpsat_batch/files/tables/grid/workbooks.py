"""Opening a workbook of any kind: .xlsx, .xls or .ods."""

import io
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial

from cpsat_batch.errors import InputError, quoted
from cpsat_batch.files.disk import MAX_FILE_BYTES
from cpsat_batch.files.sniffing import COMPOUND_FILE, ZIP_ARCHIVES
from cpsat_batch.files.tables.grid.excel_xml import excel_xml_sheets
from cpsat_batch.files.tables.grid.limits import MOST_ORDER_ROWS, row_limit
from cpsat_batch.files.tables.grid.ods import ods_sheets
from cpsat_batch.files.tables.grid.sheet import Sheet, Sheets
from cpsat_batch.files.tables.grid.xlsx import Xlsx

Loaders = Mapping[str, Callable[[], Sheet]]


def workbook_sheets(data: bytes, most_rows: int = MOST_ORDER_ROWS) -> Sheets:
    with _refusing_damage():
        loaders = _loaders(data, partial(row_limit, most_rows=most_rows))
    if not loaders:
        raise InputError("it has no sheets of cells; it may be a document of another kind")
    return Sheets("sheet", {title: cache(_refusing_damage()(load)) for title, load in loaders.items()})


def _loaders(data: bytes, limit: Callable[[str], int]) -> Loaders:
    if data.startswith(COMPOUND_FILE):
        from cpsat_batch.files.tables.grid.xls import Xls

        old = Xls(data)
        return {title: partial(old.read, title) for title in old.titles}
    if not data.startswith(ZIP_ARCHIVES):
        return _loaded(excel_xml_sheets(io.BytesIO(data), limit))
    archive = zipfile.ZipFile(io.BytesIO(data))
    _require_workbook(archive)
    if "content.xml" in archive.namelist():
        return _loaded(ods_sheets(archive.open("content.xml"), limit))
    book = Xlsx(archive)
    return {title: partial(book.read, title, limit(title)) for title in book.titles}


def _loaded(sheets: Mapping[str, Sheet]) -> Loaders:
    return {title: partial(sheets.__getitem__, title) for title in sheets}


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can make zipfile, the XML parser and xlrd raise nearly anything
        raise InputError(f"the workbook is damaged ({quoted(error)}); open it and save it again") from None


def _require_workbook(archive: zipfile.ZipFile) -> None:
    """zipfile never unpacks more than an entry declares, so the declared sizes are enough."""
    names, size = archive.namelist(), sum(entry.file_size for entry in archive.infolist())
    if size > MAX_FILE_BYTES:
        raise InputError(f"it unpacks to {size // 2**20:,} MiB, more than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    if "xl/workbook.bin" in names:
        raise InputError("it is a binary workbook (.xlsb); save it as .xlsx or .csv")
    if "META-INF/manifest.xml" in names and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise InputError("it has a password; save it without one")
    if "content.xml" not in names and not any(name.startswith("xl/") for name in names):
        raise InputError("it is a zip archive but no workbook; unpack it, or save it as .xlsx or .csv")
