"""What every format is read into."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class CellError:
    """A cell that is not blank, yet has no value."""

    code: str | None
    """Such as `#N/A`; None for a formula that was saved without its result."""


Cell = str | float | int | bool | datetime | date | time | timedelta | CellError
"""A blank is the empty string. Every cell of a CSV file is a string."""


class Merge(NamedTuple):
    """A merged range, as inclusive indexes from 0. Its value is in the top left cell."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(slots=True)
class Sheet:
    name: str | None
    """None for a CSV file."""
    rows: list[list[Cell]]
    """`rows[i]` is the row that Excel numbers i + 1, from column A. Lengths may differ."""
    merges: list[Merge] = field(default_factory=list)
    hidden: bool = False
    encoding: str | None = None
    """How a CSV file was decoded."""
    other_encodings: tuple[str, ...] = ()
    """Code pages that fit as well as `encoding` and would give other letters."""


def cell_text(cell: Cell) -> str:
    """A cell as a person would type it: 7.0 is `7`, and a date is ISO 8601."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return f"{cell:.15g}"  # the digits that Excel keeps
    if isinstance(cell, CellError):
        return cell.code or ""
    return str(cell)


def column_letter(index: int) -> str:
    """`A` for 0, `AA` for 26."""
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def column_index(letters: str) -> int:
    """0 for `A`, 26 for `AA`."""
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
