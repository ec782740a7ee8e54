"""Scores a worksheet file, with no server."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from fmea.cli.refusals import reporting_refusals
from fmea.errors import InputError

if TYPE_CHECKING:
    from fmea.formats.worksheets import ReportFormat, Worksheet
    from fmea.scoring import Profile

CHECK_FAILED = 1


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    XLSX = "xlsx"


class Failure(StrEnum):
    FINDINGS = "findings"
    ACTION_REQUIRED = "action-required"


def score(
    file: Annotated[
        Path, typer.Argument(help="An xlsx, xlsm, xls, ods, CSV or TSV file; - for standard input.")
    ],
    profile: Annotated[
        str, typer.Option(help="A built-in profile such as rail, or a JSON file that defines one.")
    ],
    form: Annotated[
        Format | None,
        typer.Option("--format", help="By default a table, or what the output's name ends in."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write to this file.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="By default, the one with most risks.")] = None,
    header_row: Annotated[
        int | None, typer.Option(min=0, help="The last row of the header; 0 if there is none.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(help="FIELD:COLUMN, such as severity:F. Repeat for several."),
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Of a CSV file, such as cp1250.")] = None,
    fail_on: Annotated[
        list[Failure] | None,
        typer.Option(help="Exit with 1 if there are any. A row with no score counts as both."),
    ] = None,
) -> None:
    """Score, rank and audit a worksheet as it is."""
    from fmea.formats.worksheets import Overrides, parse_columns, score_worksheet

    with reporting_refusals():
        form = _format(form, file, output)
        rules = _profile(profile)
        overrides = Overrides(sheet, header_row, parse_columns(column or ()), encoding)
        data = sys.stdin.buffer.read() if str(file) == "-" else _read(file)
        with _progress() as on_step:
            worksheet = score_worksheet(data, rules, overrides, on_step=on_step)
            on_step(f"Writing {len(worksheet.rows):,} risks")
            report = _report(worksheet, rules, form)
        _deliver(report, output)
    if form is Format.CSV or (output and form is not Format.TABLE):
        from fmea.cli.score_table import summary_lines

        typer.echo("\n".join(summary_lines(worksheet, rules)), err=True)
    if any(_fails(worksheet, failure) for failure in fail_on or ()):
        raise typer.Exit(CHECK_FAILED)


def _format(form: Format | None, file: Path, output: Path | None) -> Format:
    if output is None:
        if form is Format.XLSX and sys.stdout.isatty():
            raise InputError("an xlsx file cannot be shown here; give --output")
        return form or Format.TABLE
    if output.exists() and file.exists() and output.samefile(file):
        raise InputError("the output would overwrite the worksheet; give it another name")
    by_suffix = {f".{each}": each for each in Format} | {".txt": Format.TABLE}
    if not (form := form or by_suffix.get(output.suffix.lower())):
        raise InputError(f"the name {output.name} does not tell a format; give --format")
    return form


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}") from None


def _profile(name: str) -> "Profile":
    """A file holds a definition, or a version as `GET /v1/profiles/{key}` gives it."""
    from fmea.scoring import builtin_profile, read_profile
    from fmea.validation import parse_json

    file = Path(name)
    if file.name == name and not file.suffix:
        return builtin_profile(name)
    data = _read(file)
    try:
        match parse_json(data):
            case {"key": str(key), "version": int(version), "definition": definition}:
                return read_profile(definition, key, version)
            case definition:
                return read_profile(definition, file.stem)
    except InputError as error:
        raise InputError(f"{file} is not a profile: {error.detail}") from None


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """Shows each step and the time so far, on a terminal only, and leaves nothing behind."""
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = (SpinnerColumn(), "{task.description}", TimeElapsedColumn())
    hidden = not console.is_terminal
    with Progress(*columns, console=console, transient=True, disable=hidden) as progress:
        task = progress.add_task("", total=None)
        yield lambda step: progress.update(task, description=step, refresh=True)


def _report(worksheet: "Worksheet", profile: "Profile", form: Format) -> str | bytes:
    from fmea.cli.score_table import table_lines
    from fmea.formats.worksheets import write_report

    if form is Format.TABLE:
        return "\n".join(table_lines(worksheet, profile)) + "\n"
    report = write_report(worksheet, profile, cast("ReportFormat", form.value))
    return report + b"\n" if form is Format.JSON else report


def _deliver(report: str | bytes, output: Path | None) -> None:
    if output is None:
        if isinstance(report, str):  # a console's code page may lack the sheet's letters
            encoding = sys.stdout.encoding
            report = report.encode(encoding, "replace").decode(encoding)
        typer.echo(report, nl=False)
        return
    try:
        with output.open("w", encoding="utf-8") as file:
            typer.echo(report, file, nl=False)  # which drops the colours
    except OSError as error:
        raise InputError(f"{output} cannot be written: {error.strerror}") from None


def _fails(worksheet: "Worksheet", failure: Failure) -> bool:
    if failure is Failure.FINDINGS:
        return bool(worksheet.findings)
    return bool(worksheet.unscored_rows) or any(r.score.action_required for r in worksheet.rows)
