"""Writes scored rows as CSV or xlsx, one at a time, in a form that reads back the same."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from operator import attrgetter
from typing import IO

from fmea.formats.tables import Fill, Table, write_csv, write_xlsx
from fmea.formats.worksheets.model import TEXT_FIELDS, Finding, WorksheetRow
from fmea.scoring import Profile

_Value = str | float | bool | None

_LEADING = ("rank", "id", *TEXT_FIELDS[:9])
_SCORE = ("severity", "occurrence", "detection", "rpn", "band", "action_priority")
_VERDICT = ("action_required", "review_required", "matrix_cell", "matrix_class")
_TRAILING = ("stated_rpn", "after_stated_rpn", "fleet", "failure_code")
COLUMNS = (
    *_LEADING,
    *_SCORE,
    *_VERDICT,
    "flags",
    *TEXT_FIELDS[9:],
    *(f"after_{name}" for name in _SCORE),
    *_TRAILING,
    "source_row",
)
_BAND_PLACES = [
    (COLUMNS.index(f"{phase}rpn"), COLUMNS.index(f"{phase}band")) for phase in ("", "after_")
]
_NO_SCORE = (None,) * len(_SCORE)

_leading, _actions = attrgetter(*_LEADING), attrgetter(*TEXT_FIELDS[9:])
_score, _verdict = attrgetter(*_SCORE), attrgetter(*_VERDICT)
_trailing = attrgetter(*_TRAILING, "row")


def write_worksheet_csv(
    rows: Iterable[WorksheetRow], *, extra_columns: Sequence[str] = ()
) -> Iterator[bytes]:
    """The chunks of a CSV file. `extra_columns` heads the values in each row's `extra`."""
    return write_csv(chain([(*COLUMNS, *extra_columns)], map(_values, rows)))


def write_worksheet_xlsx(
    target: IO[bytes],
    rows: Iterable[WorksheetRow],
    *,
    profile_of: Callable[[WorksheetRow], Profile],
    findings: Iterable[Finding] | None = None,
    extra_columns: Sequence[str] = (),
) -> None:
    """A workbook of the risks, and of the findings if any are given.

    `profile_of` gives the profile that colours a row's bands, since rows of several registers
    may share a file.
    """
    widths = {_title(name): _width(name) for name in (*COLUMNS, *extra_columns)}
    tables = [Table("Risks", widths, (_coloured(row, profile_of(row)) for row in rows))]
    if findings is not None:
        tables.append(Table("Findings", {"Source row": 12, "Code": 26, "Detail": 120}, findings))
    write_xlsx(target, tables)


def _values(row: WorksheetRow) -> tuple[_Value, ...]:
    return (
        *_leading(row),
        *_score(row.score),
        *_verdict(row.score),
        " ".join(row.score.flags),
        *_actions(row),
        *(_score(row.after) if row.after else _NO_SCORE),
        *_trailing(row),
        *row.extra,
    )


def _coloured(row: WorksheetRow, profile: Profile) -> list[_Value | Fill]:
    values: list[_Value | Fill] = list(_values(row))
    for score, (rpn, band) in zip((row.score, row.after), _BAND_PLACES, strict=True):
        if score:
            colour = profile.bands[score.band].colour_hex
            values[rpn], values[band] = Fill(score.rpn, colour), Fill(score.band, colour)
    return values


def _title(name: str) -> str:
    return re.sub(r"(?i)\b(rpn|id)\b", lambda m: m[0].upper(), name.replace("_", " ").capitalize())


def _width(name: str) -> int:
    return 28 if name in TEXT_FIELDS else 13
