"""Tells a file's format from its content, and reads it."""

import re
from typing import cast

from fmea.errors import FmeaError, InputError, quoted
from fmea.formats.tables.archive import Archive
from fmea.formats.tables.delimited import read_delimited, unwrapped
from fmea.formats.tables.ods import CONTENT, read_ods
from fmea.formats.tables.sheets import Cell, Sheet
from fmea.formats.tables.xls import read_xls
from fmea.formats.tables.xlsx import WORKBOOK, read_xlsx

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_FOREIGN = {
    "a PDF document": rb"%PDF-",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "a gzip archive": rb"\x1f\x8b",
    "a web page or XML": rb"(?i)\s*(?:<(?:\?xml|!doctype|html|table|meta|head|style)|MIME-Version)",
    "JSON": rb'\s*(?:\[\s*)?\{\s*"',
}
_SAVE_AS = "Save the table as xlsx, xlsm, xls, ods, CSV or TSV."


def read_tables(data: bytes, *, encoding: str | None = None) -> list[Sheet]:
    """Every sheet of an xlsx, xlsm, xls or ods file, or the one sheet of a CSV or TSV file.

    `encoding` applies to CSV and TSV, and is detected if left out. Raises `InputError`, or
    `LimitError` for a file past the limits.
    """
    if not data or data.isspace():
        raise InputError("The file is empty.")
    if data.startswith((*_ZIP, _COMPOUND_FILE)):
        sheets = _read_workbook(data)
        if len(sheets) == 1 and (table := unwrapped(sheets[0].rows)):
            sheets[0].rows = cast(list[list[Cell]], table)
        return sheets
    head = data[:1024].removeprefix(b"\xef\xbb\xbf")
    for kind, signature in _FOREIGN.items():
        if re.match(signature, head):
            raise InputError(f"The file is {kind}, whatever its name says. {_SAVE_AS}")
    return [read_delimited(data, encoding)]


def _read_workbook(data: bytes) -> list[Sheet]:
    try:
        if data.startswith(_COMPOUND_FILE):
            return read_xls(data)
        archive = Archive(data)
        if WORKBOOK in archive:
            return read_xlsx(archive)
        if CONTENT in archive:
            return read_ods(archive)
    except (FmeaError, MemoryError):
        raise
    except BaseException as error:
        # Parsers of damaged files fail in any way they like, and a panic in Rust is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"The file is damaged or is no workbook: {quoted(str(error))}. Open it in a "
            "spreadsheet program and save it again."
        ) from error
    kind = "a binary workbook (xlsb)" if "xl/workbook.bin" in archive else "a zip with no workbook"
    raise InputError(f"The file is {kind}. {_SAVE_AS}")
