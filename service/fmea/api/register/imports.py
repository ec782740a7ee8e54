"""Imports a worksheet file into a register."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Literal

from anyio import to_thread
from fastapi import Query

from fmea.api.dependencies import CallerDep, ServiceDep
from fmea.api.register.risks import WriteCounts, counts_of
from fmea.api.register.shapes import TAG, OptionalText, RegisterKey
from fmea.api.register.sheet_writes import After, Identity, SheetWrites, read_sheet_writes
from fmea.api.routing import make_router
from fmea.api.shapes import ProfileRef, RejectedRow
from fmea.api.uploads import FileDep, file_body
from fmea.api.worksheets import OverridesDep, WorksheetColumn
from fmea.errors import ConflictError, quoted
from fmea.fields import Model
from fmea.formats.worksheets import FindingCode
from fmea.scoring import Profile
from fmea.store.database import Database
from fmea.store.register.registers import get_register
from fmea.store.register.risks import risk_ids
from fmea.store.register.writes import Outcome, write_risks

router = make_router(TAG, scope="write")

_EXAMPLE = """\
ID,Item,Failure mode,Cause,Severity,Occurrence,Detection,Recommended action
splines,Drive shaft,Breaks,Worn splines,9,3,9,Harden the splines
balance,Drive shaft,Vibrates,Out of balance,4,4,6,
"""


class ImportedRow(Model):
    row: int
    id: str
    outcome: Outcome


class ImportFinding(Model):
    row: int | None
    """Null for a finding about the whole sheet."""
    code: Literal[FindingCode, "after_not_applied"]
    detail: str


class ImportAnswer(WriteCounts):
    dry_run: bool
    sheet: str | None
    other_sheets: list[str]
    columns: list[WorksheetColumn]
    identified_by: Identity
    """`id`: by the sheet's id column. `text`: by item, failure mode, cause and place."""
    items: list[ImportedRow]
    rejected: list[RejectedRow]
    missing: list[str]
    """The ids of the register's risks that this sheet lacks. They are kept."""
    findings: list[ImportFinding]


@router.post(
    "/registers/{key}/import",
    openapi_extra=file_body(_EXAMPLE, "An xlsx, xlsm, xls, ods, CSV or TSV file."),
)
async def import_worksheet(
    key: RegisterKey,
    overrides: OverridesDep,
    data: FileDep,
    service: ServiceDep,
    caller: CallerDep,
    dry_run: Annotated[bool, Query(description="Give the answer, and store nothing.")] = False,
    after: Annotated[
        After,
        Query(
            description="When after-action ratings become a risk's current ones. They are often "
            "only a target, so by default the row must name the action taken."
        ),
    ] = "if_taken",
    reason: Annotated[OptionalText, Query(description="For the history.")] = None,
) -> ImportAnswer:
    """Creates or updates a risk for each row of a worksheet, in one transaction.

    A row is known by the sheet's id column if that is unique, else by its item, failure mode,
    cause and place among such twins. A stored text that the sheet has no column for is kept.
    """
    profile = await to_thread.run_sync(_profile_of, service.database, key)
    sheet = await service.workers.in_process(read_sheet_writes, data, profile, overrides, after)
    reason = reason or "Imported from a worksheet"
    return await to_thread.run_sync(
        _store, service.database, key, profile, sheet, caller.name, reason, dry_run
    )


def _profile_of(database: Database, key: str) -> Profile:
    with database.read() as connection:
        return get_register(connection, key).profile


def _store(
    database: Database,
    key: str,
    profile: Profile,
    sheet: SheetWrites,
    by: str,
    reason: str,
    dry_run: bool,
) -> ImportAnswer:
    with database.write() as connection:
        register = get_register(connection, key, lock=True)
        if register.profile.name != profile.name:
            raise ConflictError("the register was rescored while the file was read; send it again")
        stored = risk_ids(connection, register)
        identity = sheet.identity_for(set(stored))
        ids = sheet.ids[identity]
        uses = Counter(ids)
        taken = [(row, id_) for row, id_ in zip(sheet.rows, ids, strict=True) if uses[id_] == 1]
        writes = (row.write(risk_id, register.profile) for row, risk_id in taken)
        outcomes = write_risks(
            connection, register, writes, by=by, kept=sheet.absent, default_reason=reason
        )
        if dry_run:
            connection.rollback()
    return ImportAnswer(
        **counts_of(outcomes),
        profile=ProfileRef.of(profile),
        dry_run=dry_run,
        sheet=sheet.name,
        other_sheets=sheet.other_sheets,
        columns=[WorksheetColumn(**column._asdict()) for column in sheet.columns],
        identified_by=identity,
        items=[
            ImportedRow(row=row.number, id=risk_id, outcome=outcome)
            for (row, risk_id), outcome in zip(taken, outcomes, strict=True)
        ],
        rejected=_rejected(sheet, ids, uses),
        missing=[risk_id for risk_id in stored if risk_id not in uses],
        findings=[
            ImportFinding.model_validate({"row": row, "code": code, "detail": detail})
            for row, code, detail in sheet.findings
        ],
    )


def _rejected(sheet: SheetWrites, ids: Sequence[str], uses: Counter[str]) -> list[RejectedRow]:
    faults = sheet.faults | {
        row.number: f"Other rows have the id {quoted(risk_id)} too."
        for row, risk_id in zip(sheet.rows, ids, strict=True)
        if uses[risk_id] > 1
    }
    numbers = sorted({*faults, *(row.number for row in sheet.rows)})
    return [
        RejectedRow(index=index, row=number, detail=faults[number])
        for index, number in enumerate(numbers)
        if number in faults
    ]
