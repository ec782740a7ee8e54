"""A scored worksheet as a whole file. The route and the command give the same bytes."""

import io
from collections import Counter
from dataclasses import asdict
from functools import cache
from operator import attrgetter
from typing import Any, Literal

import msgspec

from fmea.formats.worksheets.model import STRING_FIELDS, Worksheet
from fmea.formats.worksheets.writing import write_worksheet_csv, write_worksheet_xlsx
from fmea.scoring import Profile
from fmea.scoring.definition import ENGLISH, translate

ReportFormat = Literal["json", "csv", "xlsx"]

_LEADING = ("row", "rank", *STRING_FIELDS)
_TRAILING = ("stated_rpn", "after", "after_stated_rpn")


def write_report(
    worksheet: Worksheet, profile: Profile, form: ReportFormat, language: str = ENGLISH
) -> bytes:
    if form == "json":
        return _json(worksheet, profile, language)
    if form == "csv":
        return b"".join(write_worksheet_csv(worksheet.rows))
    file = io.BytesIO()
    write_worksheet_xlsx(
        file, worksheet.rows, profile_of=lambda _: profile, findings=worksheet.findings
    )
    return file.getvalue()


def _json(worksheet: Worksheet, profile: Profile, language: str) -> bytes:
    counts = Counter(row.score.band for row in worksheet.rows)
    bands = [
        {
            "band": band.key,
            "count": counts[band.key],
            "colour": band.colour,
            "colour_hex": band.colour_hex,
            "label": translate(band.label, language),
        }
        for band in profile.bands.values()
    ]
    return msgspec.json.encode(
        {
            "profile": {"key": profile.key, "version": profile.version, "digest": profile.digest},
            "sheet": worksheet.sheet,
            "other_sheets": worksheet.other_sheets,
            "encoding": worksheet.encoding,
            "header_row": worksheet.header_row,
            "columns": [column._asdict() for column in worksheet.columns],
            "bands": bands,
            "items": _items(worksheet),
            "unscored_rows": worksheet.unscored_rows,
            "findings": [finding._asdict() for finding in worksheet.findings],
        }
    )


def _items(worksheet: Worksheet) -> list[dict[str, Any]]:
    leading, trailing, fields_of = attrgetter(*_LEADING), attrgetter(*_TRAILING), cache(asdict)
    return [
        {
            **dict(zip(_LEADING, leading(row), strict=True)),
            **fields_of(row.score),
            **dict(zip(_TRAILING, trailing(row), strict=True)),
        }
        for row in worksheet.rows
    ]
