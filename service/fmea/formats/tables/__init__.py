"""Spreadsheet and CSV files as sheets of cells, and back. Nothing here knows of FMEA."""

from fmea.formats.tables.delimited import write_csv
from fmea.formats.tables.reading import read_tables
from fmea.formats.tables.sheets import Cell, CellError, Merge, Sheet, cell_text, column_letter
from fmea.formats.tables.xlsx_writing import Fill, Table, write_xlsx

__all__ = [
    "Cell",
    "CellError",
    "Fill",
    "Merge",
    "Sheet",
    "Table",
    "cell_text",
    "column_letter",
    "read_tables",
    "write_csv",
    "write_xlsx",
]
