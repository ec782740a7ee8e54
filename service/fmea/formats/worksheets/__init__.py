"""FMEA worksheets as people keep them: read, scored, audited and written back."""

from fmea.formats.worksheets.model import (
    COLUMN_FIELDS,
    TEXT_FIELDS,
    Finding,
    FindingCode,
    Overrides,
    UnscoredRow,
    UsedColumn,
    Worksheet,
    WorksheetRow,
)
from fmea.formats.worksheets.overrides import parse_columns
from fmea.formats.worksheets.progress import names_action_taken
from fmea.formats.worksheets.reading import score_worksheet
from fmea.formats.worksheets.reports import ReportFormat, write_report
from fmea.formats.worksheets.writing import write_worksheet_csv, write_worksheet_xlsx

__all__ = [
    "COLUMN_FIELDS",
    "TEXT_FIELDS",
    "Finding",
    "FindingCode",
    "Overrides",
    "ReportFormat",
    "UnscoredRow",
    "UsedColumn",
    "Worksheet",
    "WorksheetRow",
    "names_action_taken",
    "parse_columns",
    "score_worksheet",
    "write_report",
    "write_worksheet_csv",
    "write_worksheet_xlsx",
]
