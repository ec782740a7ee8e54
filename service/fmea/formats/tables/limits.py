"""How large a file may be. Each limit is checked before the memory for it is taken."""

from dataclasses import dataclass

from fmea.errors import LimitError, quoted
from fmea.formats.tables.sheets import column_letter

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_SHEETS = 1_000
MAX_CELLS = 40_000_000
MAX_CELL_TEXT = 32_767
MAX_UNPACKED_BYTES = 1 << 30

# Past these sizes, a file must also be about as dense as real ones are.
_SMALL_BYTES = 32 << 20
_MAX_PACKING_RATIO = 200
_SMALL_CELLS = 2_000_000
_MAX_CELLS_PER_VALUE = 50


def check_unpacked(unpacked: int, packed: int) -> None:
    """Refuse a file of `packed` bytes that would swell to `unpacked`."""
    allowed = min(MAX_UNPACKED_BYTES, max(_SMALL_BYTES, packed * _MAX_PACKING_RATIO))
    if unpacked > allowed:
        raise LimitError(
            f"The file unpacks to more than {allowed >> 20:,} MiB, the limit for its size. "
            "Save the table alone in a new workbook, or as CSV."
        )


def check_sheet_count(count: int) -> None:
    if count > MAX_SHEETS:
        raise LimitError(f"The workbook has more than {MAX_SHEETS:,} sheets, the limit.")


@dataclass(slots=True)
class CellBudget:
    """Counts the rectangles from A1 to each sheet's last value, blanks included."""

    cells: int = 0
    values: int = 0

    def allows(self, rows: int, columns: int, values: int) -> bool:
        allowed = max(_SMALL_CELLS, (self.values + values) * _MAX_CELLS_PER_VALUE)
        return (
            rows <= MAX_ROWS
            and columns <= MAX_COLUMNS
            and self.cells + rows * columns <= min(MAX_CELLS, allowed)
        )

    def take(self, sheet: str | None, rows: int, columns: int, values: int) -> None:
        """Count a sheet that holds so many values, or refuse it."""
        if self.allows(rows, columns, values):
            self.cells += rows * columns
            self.values += values
            return
        subject = "The file" if sheet is None else f"Sheet {quoted(sheet)}"
        if rows > MAX_ROWS:
            raise LimitError(f"{subject} has more than {MAX_ROWS:,} rows, the limit.")
        if columns > MAX_COLUMNS:
            raise LimitError(f"{subject} has more than {MAX_COLUMNS:,} columns, the limit.")
        if (self.values + values) * _MAX_CELLS_PER_VALUE >= self.cells + rows * columns:
            raise LimitError(f"The file has more than {MAX_CELLS:,} cells, the limit.")
        raise LimitError(
            f"{subject} reaches row {rows:,} and column {column_letter(columns - 1)} with only "
            f"{values:,} values. Delete the stray cells far from the table."
        )
