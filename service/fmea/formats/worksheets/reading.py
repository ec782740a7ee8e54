"""From the bytes of a file to a scored and audited worksheet."""

from collections.abc import Callable

from fmea.formats.tables import Sheet, read_tables
from fmea.formats.worksheets.audit import Auditor
from fmea.formats.worksheets.choosing import choose_sheet, refusal
from fmea.formats.worksheets.kinds import RowKinds
from fmea.formats.worksheets.layouts import Layout
from fmea.formats.worksheets.lines import read_lines
from fmea.formats.worksheets.model import Finding, Overrides, UnscoredRow, Worksheet
from fmea.formats.worksheets.overrides import described
from fmea.formats.worksheets.risks import RiskGatherer
from fmea.formats.worksheets.sheet_audit import sheet_findings
from fmea.formats.worksheets.values import scales_of
from fmea.formats.worksheets.vocabulary import vocabulary, words_of
from fmea.scoring import Profile
from fmea.scoring.tables import RATING_NAMES


def score_worksheet(
    data: bytes,
    profile: Profile,
    overrides: Overrides | None = None,
    *,
    on_step: Callable[[str], object] = str,
) -> Worksheet:
    """Find the risks in a file, score and rank them, and check them.

    `on_step` is told what is being done, for a display of progress. Raises `InputError` if the
    file has no ratings or can be read in more than one way.
    """
    overrides = overrides or Overrides()
    on_step("Reading the file")
    sheets = _read(data, overrides.encoding)
    on_step("Finding the table")
    scales = scales_of(profile)
    chosen = choose_sheet(sheets, scales, overrides)
    sheet, layout = chosen.sheet, chosen.sections[0].layout

    auditor = Auditor(profile)
    for section in chosen.sections:
        on_step(f"Scoring {len(section.rows):,} rows")
        lines = read_lines(sheet, section, scales)
        kinds = RowKinds(sheet, section, scales)
        if section.layout.verbatim:
            risks = [line for line in lines if line.failure_mode or not kinds.is_filler(line)]
        else:
            gatherer = RiskGatherer(section.layout, kinds, auditor.findings)
            risks = gatherer.gather(lines)
            auditor.unscored += gatherer.misaligned
        auditor.audit(risks, section.layout)
    rows = auditor.rows
    if not rows and not layout.verbatim:
        _refuse_unrated(layout, sheet, sheets, auditor.findings)
    for row, rank in zip(rows, profile.rank(row.score for row in rows), strict=True):
        row.rank = rank

    findings = [*sheet_findings(chosen, rows, profile), *auditor.findings]
    return Worksheet(
        sheet=sheet.name,
        encoding=sheet.encoding,
        header_row=layout.header.bottom + 1,
        columns=layout.used_columns,
        extra_columns=list(layout.extra),
        other_sheets=list(chosen.others),
        rows=rows,
        unscored=[
            UnscoredRow(line.row, line.id, line.item, line.failure_mode, line.cause)
            for line in sorted(auditor.unscored, key=lambda line: line.row)
        ],
        findings=sorted(findings, key=lambda finding: finding.row or 0),
    )


def _read(data: bytes, encoding: str | None) -> list[Sheet]:
    """Where letters alone leave the code page open, the one that spells known words wins."""
    sheets = read_tables(data, encoding=encoding)
    if not sheets or not (sheets[0].encoding and sheets[0].other_encodings):
        return sheets
    known = vocabulary().known_words
    counts = {
        page: sum(word in known for word in words_of(data[:20_000].decode(page, "replace")))
        for page in (sheets[0].encoding, *sheets[0].other_encodings)
    }
    best, *tied = (page for page, count in counts.items() if count == max(counts.values()))
    if best != sheets[0].encoding:
        sheets = read_tables(data, encoding=best)
    sheets[0].other_encodings = tuple(tied)
    return sheets


def _refuse_unrated(
    layout: Layout, sheet: Sheet, sheets: list[Sheet], findings: list[Finding]
) -> None:
    """With no row scored, findings are the answer only if there were ratings to fault."""
    columns = [layout.columns[name][0] for name in RATING_NAMES if name in layout.columns]
    empty = [column for column in columns if not column.number_count]
    if empty or not findings:
        first = f" Row {findings[0].row}: {findings[0].detail}" if findings else ""
        cause = f"has no ratings in {' or '.join(map(described, empty or columns))}.{first}"
        raise refusal(cause, layout, sheet, sheets)
