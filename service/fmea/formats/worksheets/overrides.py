"""The caller's own choice of columns."""

from collections.abc import Iterable, Mapping

from fmea.errors import InputError, quoted
from fmea.formats.worksheets.columns import Column
from fmea.formats.worksheets.model import COLUMN_FIELDS


def parse_columns(pairs: Iterable[str]) -> dict[str, str]:
    """Texts such as `severity:F`, as `Overrides.columns`."""
    columns: dict[str, str] = {}
    for pair in pairs:
        name, colon, column = (part.strip() for part in pair.partition(":"))
        if not colon or name not in COLUMN_FIELDS:
            raise InputError(
                f"Write a column as FIELD:COLUMN, such as severity:F, not {quoted(pair)}. "
                f"The fields are {', '.join(COLUMN_FIELDS)}.",
                "column",
            )
        if columns.setdefault(name, column) != column:
            raise InputError(f"{name} is given two columns.", "column")
    return columns


def same_text(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split()


def fixed_columns(wanted: Mapping[str, str], columns: list[Column]) -> dict[str, Column | None]:
    """The column that each override means; None for a field that is to be left out."""
    fixed = {name: _column(name, text, columns) if text else None for name, text in wanted.items()}
    field_of: dict[int, str] = {}
    for name, column in fixed.items():
        if column and field_of.setdefault(column.index, name) != name:
            raise InputError(
                f"Column {column.letter} is given to both {field_of[column.index]} and {name}.",
                "column",
            )
    return fixed


def _column(name: str, text: str, columns: list[Column]) -> Column:
    numbered = [column for column in columns if text == str(column.index + 1)]
    matches = numbered or [
        column
        for column in columns
        if same_text(text, column.header)
        or same_text(text, column.title)
        or text.upper() == column.letter
    ]
    if len(matches) == 1:
        return matches[0]
    if matches:  # "D" can be a header and also the letter of another column
        choices = " or ".join(f"{name}:{c.index + 1} for {described(c)}" for c in matches[:5])
        raise InputError(f"{quoted(text)} fits several columns. Use {choices}.", "column")
    raise InputError(
        f"There is no column {quoted(text)} for {name}. Give its header, letter or number. "
        f"The headers are {listed(columns)}.",
        "column",
    )


def described(column: Column) -> str:
    return f"column {column.letter}" + (f" ({quoted(column.title)})" if column.title else "")


def listed(columns: list[Column]) -> str:
    named = [f"{column.letter} {quoted(column.title)}" for column in columns if column.title]
    return ", ".join(named[:40]) + ("…" if named[40:] else "") or "blank"
