"""Reads OpenDocument spreadsheets with expat.

calamine gives no merged ranges or errors for this format, and expands repeated cells before a
limit could be checked. Finding those takes a walk over every cell, which yields the values too.
"""

import re
from datetime import date, datetime, timedelta

from fmea.errors import InputError
from fmea.formats.tables.archive import PASSWORD, Archive, parse_xml
from fmea.formats.tables.limits import MAX_CELL_TEXT, CellBudget, check_sheet_count
from fmea.formats.tables.sheets import Cell, CellError, Merge, Sheet

CONTENT = "content.xml"
_MANIFEST = "META-INF/manifest.xml"
_CELLS = ("table:table-cell", "table:covered-table-cell")
_WHITESPACE = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def read_ods(archive: Archive) -> list[Sheet]:
    if _MANIFEST in archive and b"encryption-data" in archive.read(_MANIFEST):
        raise InputError(PASSWORD)
    walker = _Walker(archive)
    parse_xml(archive.read(CONTENT), walker.start, walker.end, walker.text)
    return walker.sheets


class _Walker:
    """Keeps repeats as counts until a sheet is complete, and its size has been checked."""

    def __init__(self, archive: Archive) -> None:
        self.sheets: list[Sheet] = []
        self._archive = archive
        self._budget = CellBudget()
        self._style = ""
        self._hidden_styles: set[str] = set()
        self._sheet = Sheet(None, [])
        self._row_runs: list[tuple[int, int, list[tuple[int, int, Cell]]]] = []
        self._cell_runs: list[tuple[int, int, Cell]] = []
        self._row = self._column = 0
        self._row_repeats = 1
        self._cell: dict[str, str] | None = None
        self._paragraphs: list[list[str]] = []
        self._in_paragraph = False
        self._ignored_depth = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if self._ignored_depth or name.startswith(("office:annotation", "draw:")):
            self._ignored_depth += 1  # comments and drawings hold text that is not the cell's
        elif self._cell is not None:
            self._start_in_cell(name, attributes)
        elif name in _CELLS:
            self._cell, self._paragraphs = attributes, []
        elif name == "table:table-row":
            self._row_repeats = _count(attributes, "table:number-rows-repeated")
            self._column, self._cell_runs = 0, []
        elif name == "table:table":
            hidden = attributes.get("table:style-name") in self._hidden_styles
            self._sheet = Sheet(attributes.get("table:name", ""), [], hidden=hidden)
            self._row, self._row_runs = 0, []
        elif name == "style:style":
            self._style = attributes.get("style:name", "")
        elif name == "style:table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def _start_in_cell(self, name: str, attributes: dict[str, str]) -> None:
        if name == "text:p":
            self._paragraphs.append([])
            self._in_paragraph = True
        elif name in _WHITESPACE:
            count = min(_count(attributes, "text:c"), MAX_CELL_TEXT)
            self._archive.expand(count)
            self.text(_WHITESPACE[name] * count)

    def text(self, text: str) -> None:
        if self._in_paragraph and not self._ignored_depth:
            self._paragraphs[-1].append(text)

    def end(self, name: str) -> None:
        if self._ignored_depth:
            self._ignored_depth -= 1
        elif name == "text:p":
            self._in_paragraph = False
        elif name in _CELLS and self._cell is not None:
            self._end_cell(self._cell)
        elif name == "table:table-row":
            if self._cell_runs:
                self._row_runs.append((self._row, self._row_repeats, self._cell_runs))
            self._row += self._row_repeats
        elif name == "table:table":
            self._end_sheet()

    def _end_cell(self, attributes: dict[str, str]) -> None:
        repeats = _count(attributes, "table:number-columns-repeated")
        text = "\n".join(map("".join, self._paragraphs))
        value = _value(attributes, text)
        if "table:formula" in attributes and value == "" and not self._paragraphs:
            value = CellError(None)
        if value != "":
            self._cell_runs.append((self._column, repeats, value))
            if repeats * self._row_repeats > 1:  # as if each copy had been written out
                self._archive.expand((len(text) + 32) * repeats * self._row_repeats)
        height = _count(attributes, "table:number-rows-spanned")
        width = _count(attributes, "table:number-columns-spanned")
        if height * width > 1:
            row, column = self._row, self._column
            self._sheet.merges.append(Merge(row, column, row + height - 1, column + width - 1))
        self._column += repeats
        self._cell = None

    def _end_sheet(self) -> None:
        runs, rows = self._row_runs, self._sheet.rows
        self._budget.take(
            self._sheet.name,
            rows=runs[-1][0] + runs[-1][1] if runs else 0,
            columns=max((cells[-1][0] + cells[-1][1] for _, _, cells in runs), default=0),
            values=sum(repeats * sum(run[1] for run in cells) for _, repeats, cells in runs),
        )
        for first_row, row_repeats, cell_runs in runs:
            cells: list[Cell] = []
            for column, repeats, value in cell_runs:
                cells += [""] * (column - len(cells)) + [value] * repeats
            rows.extend([] for _ in range(first_row - len(rows)))
            rows.extend(cells.copy() for _ in range(row_repeats))
        self.sheets.append(self._sheet)
        check_sheet_count(len(self.sheets))


def _count(attributes: dict[str, str], name: str) -> int:
    return max(1, int(attributes[name])) if name in attributes else 1


def _value(attributes: dict[str, str], text: str) -> Cell:
    kind = attributes.get("office:value-type")
    formula = "table:formula" in attributes
    if attributes.get("calcext:value-type") == "error" or (
        formula and text.startswith(("#", "Err:")) and not attributes.get("office:string-value")
    ):
        return CellError(text or None)
    if kind in ("float", "percentage", "currency") and "office:value" in attributes:
        return float(attributes["office:value"])
    if kind == "boolean":
        return attributes.get("office:boolean-value") == "true"
    if kind == "date":
        moment = attributes["office:date-value"]
        return datetime.fromisoformat(moment) if "T" in moment else date.fromisoformat(moment)
    if kind == "time" and (parts := _DURATION.fullmatch(attributes["office:time-value"])):
        days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
        span = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
        if parts[1] or span.days:
            return -span if parts[1] else span
        return (datetime.min + span).time()  # noqa: DTZ901
    return text or attributes.get("office:string-value", "")
