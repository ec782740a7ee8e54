"""Reads xlsx and xlsm with calamine, once every part is known to be within the limits."""

import io
import posixpath
import re
import zipfile
from typing import cast

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from fmea.formats.tables.archive import Archive, local_name, parse_xml
from fmea.formats.tables.limits import CellBudget, check_sheet_count
from fmea.formats.tables.sheets import Cell, Merge, Sheet
from fmea.formats.tables.xlsx_survey import Survey, full_survey, quick_survey

WORKBOOK = "xl/workbook.xml"
_RELATIONS = "xl/_rels/workbook.xml.rels"
_STRINGS = "xl/sharedStrings.xml"
_OPTIONAL_PARTS = ("_rels/.rels", "[Content_Types].xml", "xl/styles.xml", _STRINGS)

_SHEET_DATA = re.compile(rb"<(?:[^\s<>:]+:)?sheetData")
_STRING_START = re.compile(rb"<(?:[^\s<>:]+:)?si[\s/>]")
_STRING_USE = re.compile(rb"""t\s*=\s*["']s["'][^<]*<[^<>]*>\s*([0-9]{1,9})""")
_SHORT_STRING = 512
_ERROR_CODE = re.compile(rb"""(?<=\s)t=["']e["'](?=[^<>]*>)""")


def read_xlsx(archive: Archive) -> list[Sheet]:
    # calamine gets a new archive of the checked parts alone, so it cannot see anything else.
    checked = io.BytesIO()
    with zipfile.ZipFile(checked, "w") as copy:
        surveys = _check_parts(archive, copy)
    checked.seek(0)
    with CalamineWorkbook.from_filelike(checked) as workbook:
        checked.close()
        hidden = {s.name for s in workbook.sheets_metadata if s.visible != SheetVisibleEnum.Visible}
        return [_sheet(workbook, name, survey, name in hidden) for name, survey in surveys.items()]


def _check_parts(archive: Archive, copy: zipfile.ZipFile) -> dict[str, Survey]:
    names = [WORKBOOK, _RELATIONS, *(name for name in _OPTIONAL_PARTS if name in archive)]
    parts = {name: archive.read(name) for name in names}
    for name, xml in parts.items():
        if b"sheetData" in xml and _SHEET_DATA.search(xml):
            raise ValueError(f"it has cells in {name}")
        copy.writestr(name, xml)

    never_calculated = any(
        option.get("fullCalcOnLoad") in ("1", "true")
        for option in _elements(parts[WORKBOOK], "calcPr")
    )
    long_strings = _long_strings(parts.get(_STRINGS, b""))
    budget = CellBudget()
    surveys = {}
    for sheet, path in _sheet_paths(parts[WORKBOOK], parts[_RELATIONS]).items():
        xml = archive.read(path)
        survey = quick_survey(xml, never_calculated=never_calculated)
        if survey is None or not budget.allows(survey.rows, survey.columns, survey.values):
            survey = full_survey(xml, never_calculated=never_calculated)
        # One cell written a million times packs to nothing, and must not buy a larger sheet.
        budget.take(sheet, survey.rows, survey.columns, min(survey.values, 4 * archive.packed))
        if long_strings:  # each use of a shared string becomes a copy of it
            archive.expand(sum(long_strings.get(int(m[1]), 0) for m in _STRING_USE.finditer(xml)))
        if survey.errors:  # calamine fails on codes newer than it is, such as #SPILL!
            xml = _ERROR_CODE.sub(b't="str"', xml)
        if path in copy.NameToInfo:
            raise ValueError("two of its sheets are stored in one part")
        copy.writestr(path, xml)
        surveys[sheet] = survey
    return surveys


def _elements(xml: bytes, name: str) -> list[dict[str, str]]:
    found = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if local_name(tag) == name:
            found.append({local_name(key): value for key, value in attributes.items()})

    parse_xml(xml, start)
    return found


def _sheet_paths(workbook: bytes, relations: bytes) -> dict[str, str]:
    """The part of each worksheet by its name. Chart and macro sheets hold no table."""
    targets = {
        relation["Id"]: posixpath.normpath(posixpath.join("/xl", relation["Target"])).lstrip("/")
        for relation in _elements(relations, "Relationship")
        if relation.get("Type", "").endswith("/worksheet")
    }
    sheets = _elements(workbook, "sheet")
    check_sheet_count(len(sheets))
    return {sheet["name"]: targets[sheet["id"]] for sheet in sheets if sheet.get("id") in targets}


def _long_strings(xml: bytes) -> dict[int, int]:
    """The size of each long shared string, by its index."""
    sizes = {}
    index, previous = -1, 0
    for start in _STRING_START.finditer(xml):
        if index >= 0 and start.start() - previous > _SHORT_STRING:
            sizes[index] = start.start() - previous
        index, previous = index + 1, start.start()
    if len(xml) - previous > _SHORT_STRING:
        sizes[index] = len(xml) - previous
    return sizes


def _sheet(workbook: CalamineWorkbook, name: str, survey: Survey, hidden: bool) -> Sheet:
    source = workbook.get_sheet_by_name(name)
    rows = cast(list[list[Cell]], source.to_python(skip_empty_area=False))
    for (row, column), error in survey.errors.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = error
    merges = [Merge(*first, *last) for first, last in source.merged_cell_ranges or ()]
    return Sheet(name, rows, merges, hidden)
