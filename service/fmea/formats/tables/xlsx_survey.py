"""What must be known of an xlsx sheet before calamine reads it.

calamine allocates a sheet's whole rectangle, and aborts the process if it cannot. It also reads
an error, and a formula with no stored result, as a blank.
"""

import re
from dataclasses import dataclass, field

from fmea.formats.tables.archive import local_name, parse_xml
from fmea.formats.tables.sheets import CellError, column_index

_CELL_TAG = re.compile(rb"<c[\s/>]")
_ODD_CELL = re.compile(rb'<c(?=[\s/>])(?! r="[A-Z]{1,3}[0-9]{1,7}"(?: [st]="\w+")*+ ?/?>)')
_PREFIXED_CELL = re.compile(rb":c[\s/>]")
_NO_RESULT = re.compile(rb"</f>(?!<v>[^<])|<f(?: [^<>]*)?/>(?!<v>[^<])")
_EMPTY_TEXT_RESULT = re.compile(rb't="str"><f[^<>]*(?:/>|>[^<]*</f>)<v(?:></v>|/>)')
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
    if (
        b"<sheetData" not in xml
        or b't="e"' in xml
        or _ODD_CELL.search(xml)
        or _PREFIXED_CELL.search(xml)
        or (never_calculated and _ZERO_RESULT.search(xml))
        or _count(_NO_RESULT, xml) != _count(_EMPTY_TEXT_RESULT, xml)
    ):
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


def _count(pattern: re.Pattern[bytes], xml: bytes) -> int:
    return sum(1 for _ in pattern.finditer(xml))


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
