"""What must be known of an xlsx sheet before calamine reads it.

calamine allocates a sheet's whole rectangle, and aborts the process if it cannot. It also reads
an error, and a formula with no stored result, as a blank.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from fmea.formats.tables.archive import local_name, parse_xml
from fmea.formats.tables.sheets import CellError, column_index

_CELL_TAG = re.compile(rb"<c[\s/>]")
_CELL_UNLESS = rb'<c(?=[\s/>])(?! r="%b"(?: (?:[st]|[cv]m)="\w+")*+ ?/?>)'
_ODD_CELL = re.compile(_CELL_UNLESS % rb"[A-Z]{1,3}[0-9]{1,7}")
_PREFIXED_CELL = re.compile(rb":c[\s/>]")
_DIMENSION = re.compile(rb'<dimension ref="[A-Z0-9]+:([A-Z]{1,3})([1-9][0-9]{0,6})"')
_ERROR = re.compile(rb't="e"[^<>/]{0,40}>')
_NO_RESULT = (re.compile(rb"</f>(?!<v>[^<])"), re.compile(rb"<f(?: [^<>]*)?/>(?!<v>[^<])"))
_ZERO_RESULT = re.compile(rb"</f><v>0</v>")
_COLUMN_OF_VALUE = re.compile(rb'<c r="([A-Z]+)[^/>]*+>')
_ROW_OF_VALUE = re.compile(rb'<c r="[A-Z]++([0-9]+)[^/>]*+>')
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,7})\$?([0-9]{1,10})")
_PIECE = 1 << 20


@dataclass(slots=True)
class Survey:
    rows: int = 0
    columns: int = 0
    values: int = 0
    errors: dict[tuple[int, int], CellError] = field(default_factory=dict)


def quick_survey(xml: bytes, *, never_calculated: bool) -> Survey | None:
    """An upper bound from patterns alone. None unless the sheet is written the usual way."""
    if b"<sheetData" not in xml or _PREFIXED_CELL.search(xml):
        return None
    if survey := _as_declared(xml) or _as_found(xml):
        suspects = b"".join(_suspect_cells(xml, never_calculated))
        survey.errors = full_survey(
            b"<x>%b</x>" % suspects, never_calculated=never_calculated
        ).errors
    return survey


def _as_declared(xml: bytes) -> Survey | None:
    """The size that the sheet declares, rounded up, if one search finds no cell outside it."""
    if not (declared := _DIMENSION.search(xml, 0, 4096)):
        return None
    letters, digits = declared.groups()
    columns, rows = _up_to(letters, b"A", b"Z"), _up_to(digits, b"0", b"9")
    last_column = letters[:1].ljust(len(letters), b"Z").decode()
    last_row = int(digits[:1].ljust(len(digits), b"9"))
    survey = Survey(last_row, column_index(last_column) + 1, xml.count(b"</c>"))
    is_close = survey.rows * survey.columns <= 4 * survey.values
    return survey if is_close and not re.search(_CELL_UNLESS % (columns + rows), xml) else None


def _up_to(last: bytes, low: bytes, high: bytes) -> bytes:
    """A pattern for what is shorter than `last`, or as long and begins no higher."""
    any_sign, rest = b"[%b-%b]" % (low, high), len(last) - 1
    as_long = b"[%b-%b]%b{%d}" % (low, last[:1], any_sign, rest)
    return b"(?:%b|%b{1,%d})" % (as_long, any_sign, rest) if rest else b"[%b-%b]" % (low, last)


def _as_found(xml: bytes) -> Survey | None:
    if _ODD_CELL.search(xml):
        return None
    survey = Survey()
    start = 0
    while start < len(xml):
        next_cell = _CELL_TAG.search(xml, start + _PIECE)
        end = next_cell.start() if next_cell else len(xml)
        if columns := _COLUMN_OF_VALUE.findall(xml, start, end):
            last_column = max(column_index(letters.decode()) for letters in set(columns))
            last_row = max(map(int, set(_ROW_OF_VALUE.findall(xml, start, end))))
            survey.values += len(columns)
            survey.columns = max(survey.columns, last_column + 1)
            survey.rows = max(survey.rows, last_row)
        start = end
    return survey


def _suspect_cells(xml: bytes, never_calculated: bool) -> Iterator[bytes]:
    """The cells that may hold an error, or a formula with no result."""
    patterns = [_ERROR] + [*_NO_RESULT, *[_ZERO_RESULT] * never_calculated] * (b"<f" in xml)
    for pattern in patterns:
        end = 0
        while found := pattern.search(xml, end):
            start = xml.rfind(b"<c ", end, found.start())
            if not (end := xml.find(b"</c>", found.start()) + 1):
                break
            cell = xml[start : end + 3] if start >= 0 else b""
            if cell.count(b"<c ") == cell.count(b"</c>") == 1:
                yield cell


def full_survey(xml: bytes, *, never_calculated: bool) -> Survey:
    """The exact extent and the cells in error, from parsing every element."""
    walker = _Walker(never_calculated)
    parse_xml(xml, walker.start, walker.end, walker.text)
    return walker.survey


class _Walker:
    def __init__(self, never_calculated: bool) -> None:
        self.survey = Survey()
        self._never_calculated = never_calculated
        self._row = 0
        self._at = (0, -1)
        self._type: str | None = None
        self._in_cell = self._in_value = self._formula = False
        self._value: str | None = None

    def start(self, name: str, attributes: dict[str, str]) -> None:
        name = local_name(name)
        if name == "c":
            if self._in_cell:
                raise ValueError("it has a cell inside a cell")
            reference = attributes.get("r")
            self._at = _position(reference) if reference else (self._row, self._at[1] + 1)
            self._type = attributes.get("t")
            self._in_cell, self._formula, self._value = True, False, None
        elif name in ("v", "is"):
            self._in_value, self._value = name == "v", ""
        elif name == "f":
            self._formula = True
        elif name == "row" and "r" in attributes:
            self._row = int(attributes["r"]) - 1

    def text(self, text: str) -> None:
        if self._in_value:
            self._value = text

    def end(self, name: str) -> None:
        name = local_name(name)
        self._in_value = False
        if name == "row":
            self._row += 1
            self._at = (self._row, -1)
        elif name == "c":
            self._in_cell = False
            if self._formula or self._value is not None:
                self._count_cell()

    def _count_cell(self) -> None:
        survey, (row, column) = self.survey, self._at
        if row < 0:
            raise ValueError("it has a row numbered below 1")
        survey.values += 1
        survey.rows = max(survey.rows, row + 1)
        survey.columns = max(survey.columns, column + 1)
        if self._type == "e":
            survey.errors[self._at] = CellError(self._value or None)
        elif self._formula and self._lacks_result():
            survey.errors[self._at] = CellError(None)

    def _lacks_result(self) -> bool:
        if self._type in ("str", "inlineStr"):
            return self._value is None
        # Libraries that cannot calculate store 0, and ask Excel to calculate on opening.
        return not self._value or (self._never_calculated and self._value == "0")


def _position(reference: str) -> tuple[int, int]:
    parts = _REFERENCE.fullmatch(reference)
    if parts is None:
        raise ValueError("it has a cell with no valid address")
    return int(parts[2]) - 1, column_index(parts[1])
