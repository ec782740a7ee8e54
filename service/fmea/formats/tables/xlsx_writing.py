"""Writes tables as xlsx, a row at a time. Text is always stored as text."""

import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import IO, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from fmea.errors import LimitError
from fmea.formats.tables.limits import MAX_CELL_TEXT, MAX_ROWS

_HEADER = {"bold": True, "bg_color": "#E7E9EC", "bottom": 1, "text_wrap": True, "valign": "top"}
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})|^<(?=r>)")


class _LiteralSheet(Worksheet):  # type: ignore[misc]
    """XlsxWriter copies `<r>…</r>` into the file as markup, and lets `_x0041_x0042_` be decoded."""

    @staticmethod
    def _escape_control_characters(data: object) -> str:
        return _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", str(data))


class Fill(NamedTuple):
    """A value on a coloured ground."""

    value: str | float
    colour_hex: str


@dataclass(frozen=True, slots=True)
class Table:
    name: str
    widths: Mapping[str, float]
    """Each column's header, and its width in characters."""
    rows: Iterable[Sequence[str | float | bool | Fill | None]]


def write_xlsx(target: IO[bytes], tables: Iterable[Table]) -> None:
    """One sheet for each table, with its header frozen. Rows wait on disk, not in memory."""
    with tempfile.TemporaryDirectory() as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        workbook = Workbook(target, options)
        try:
            for table in tables:
                _write_table(workbook, table)
        finally:
            workbook.close()  # nothing else closes its scratch files


def _write_table(workbook: Workbook, table: Table) -> None:
    @cache
    def filled(colour_hex: str) -> Format:
        return workbook.add_format({"bg_color": colour_hex, "font_color": ink_on(colour_hex)})

    sheet = workbook.add_worksheet(table.name, worksheet_class=_LiteralSheet)
    header = workbook.add_format(_HEADER)
    for column, (title, width) in enumerate(table.widths.items()):
        sheet.set_column(column, column, width)
        _write_text(sheet, 0, column, title, header)
    sheet.freeze_panes(1, 0)
    row = 0
    for row, values in enumerate(table.rows, 1):
        if row >= MAX_ROWS:
            raise LimitError(f"An xlsx sheet holds {MAX_ROWS:,} rows. Ask for CSV, or for fewer.")
        for column, value in enumerate(values):
            style = None
            if isinstance(value, Fill):
                style, value = filled(value.colour_hex), value.value
            if isinstance(value, str):
                _write_text(sheet, row, column, value, style)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif value is not None:
                sheet.write_number(row, column, value, style)
    sheet.autofilter(0, 0, row, len(table.widths) - 1)


def _write_text(sheet: Worksheet, row: int, column: int, text: str, style: Format | None) -> None:
    if len(text) > MAX_CELL_TEXT:
        raise LimitError(
            f"Row {row + 1} has a text longer than the {MAX_CELL_TEXT:,} characters that an "
            "xlsx cell holds. Ask for CSV."
        )
    if text:
        sheet.write_string(row, column, text, style)


def ink_on(colour_hex: str) -> str:
    """Black or white, whichever is easier to read on this colour."""
    red, green, blue = bytes.fromhex(colour_hex.removeprefix("#"))
    return "#000000" if 0.299 * red + 0.587 * green + 0.114 * blue > 140 else "#FFFFFF"
