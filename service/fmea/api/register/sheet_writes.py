"""Turns a worksheet's rows into writes, and gives each the id that finds it again."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from hashlib import blake2b
from operator import attrgetter
from typing import Literal, NamedTuple

from pydantic import TypeAdapter, ValidationError

from fmea.fields import MAX_NAME, MAX_TEXT, Id
from fmea.formats.worksheets import Overrides, UsedColumn, Worksheet, WorksheetRow, score_worksheet
from fmea.scoring import Profile
from fmea.scoring.tables import Ratings
from fmea.store.register.risks import Details, folded
from fmea.store.register.writes import RiskWrite

After = Literal["if_taken", "always", "never"]
Identity = Literal["id", "text"]

# Only a register's export has these headers, and its after-action ratings are the current ones.
_EXPORT_HEADERS = {"Current RPN", "Current band"}
_details = attrgetter(*Details._fields)
_ID = TypeAdapter(Id)


class SheetRow(NamedTuple):
    number: int
    details: Details
    before: Ratings
    after: Ratings | None

    def write(self, risk_id: str, profile: Profile) -> RiskWrite:
        before = profile.scores[self.before]
        if self.after is None:
            return RiskWrite(risk_id, self.details, before)
        return RiskWrite(risk_id, self.details, profile.scores[self.after], first=before)


@dataclass(frozen=True, slots=True)
class SheetWrites:
    name: str | None
    other_sheets: list[str]
    columns: list[UsedColumn]
    absent: list[str]
    """The details that the sheet has no column for."""
    rows: list[SheetRow]
    ids: dict[Identity, list[str]]
    """Each row's id, by each way that the sheet allows."""
    faults: dict[int, str]
    """By row number, why a row that looks like a risk cannot be stored."""
    findings: list[tuple[int | None, str, str]]

    def identity_for(self, stored: Collection[str]) -> Identity:
        """By id if the ids are unique, unless the other way finds more of the stored risks.

        One id pasted twice, or mended, would otherwise make every row of the sheet a new risk.
        """

        def merit(identity: Identity) -> tuple[int, bool, bool]:
            ids = set(self.ids[identity])
            found = sum(risk_id in stored for risk_id in ids)
            return found, len(ids) == len(self.rows), identity == "id"

        return max(self.ids, key=merit)


def read_sheet_writes(
    data: bytes, profile: Profile, overrides: Overrides, after: After
) -> SheetWrites:
    sheet = score_worksheet(data, profile, overrides)
    if after == "if_taken" and _EXPORT_HEADERS.issubset(sheet.headers):
        after = "always"
    faults = _unscored(sheet)
    findings: list[tuple[int | None, str, str]] = [*sheet.findings]
    rows, kept = [], []
    for row, by_text in zip(sheet.rows, _ids_by_text(sheet.rows), strict=True):
        number, details = row.row or 0, Details._make(map(_filled, _details(row)))
        if fault := _fault(details):
            faults[number] = fault
            continue
        now = row.after if after == "always" or (after != "never" and row.action_taken) else None
        if row.after and not now and after != "never":
            detail = (
                f"No action taken is named, so the after-action RPN of {row.after.rpn} is treated "
                f"as a target and the risk stays at {row.score.rpn}. after=always applies it."
            )
            findings.append((number, "after_not_applied", detail))
        rows.append(SheetRow(number, details, row.score.ratings, now.ratings if now else None))
        kept.append((_usable_id(row.id), by_text))
    ids: dict[Identity, list[str]] = {"text": [by_text for _, by_text in kept]}
    if any(own for own, _ in kept):
        ids["id"] = [own or by_text for own, by_text in kept]
    present = {column.field for column in sheet.columns}
    return SheetWrites(
        name=sheet.sheet,
        other_sheets=sheet.other_sheets,
        columns=sheet.columns,
        absent=[name for name in Details._fields if name not in present],
        rows=rows,
        ids=ids,
        faults=faults,
        findings=sorted(findings, key=lambda finding: finding[0] or 0),
    )


def _unscored(sheet: Worksheet) -> dict[int, str]:
    reasons = defaultdict(list)
    for finding in sheet.findings:
        reasons[finding.row].append(finding.detail)
    return {number: " ".join(reasons[number]) for number in sheet.unscored_rows}


def _filled(text: str | None) -> str | None:
    return text if text and not text.isspace() else None


def _fault(details: Details) -> str | None:
    for name, text in zip(details._fields, details, strict=True):
        longest = MAX_NAME if name in ("fleet", "failure_code") else MAX_TEXT
        if text and len(text) > longest:
            return f"The {name} is longer than {longest:,} characters."
        if text and "\x00" in text:
            return f"The {name} holds the NUL character."
    return None


def _usable_id(text: str | None) -> str | None:
    """The sheet's id, or the nearest thing to it that can stand in a URL."""
    if not _filled(text) or text is None:
        return None
    for candidate in (text, " ".join(text.replace("/", "_").split())):
        try:
            return _ID.validate_python(candidate)
        except ValidationError:
            continue
    return _digest(text)


def _ids_by_text(rows: Sequence[WorksheetRow]) -> Iterator[str]:
    """Stored risks are found again by these ids, so the way they are made must never change."""
    twins: Counter[str] = Counter()
    for row in rows:
        texts = (
            " ".join(folded(text or "").split()) for text in (row.item, row.failure_mode, row.cause)
        )
        digest = _digest("\n".join(texts))
        twins[digest] += 1
        yield digest if twins[digest] == 1 else f"{digest}-{twins[digest]}"


def _digest(text: str) -> str:
    return blake2b(text.encode(errors="replace"), digest_size=8).hexdigest()
