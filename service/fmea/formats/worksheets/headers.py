"""Finds the rows that form a header, and describes each column below it."""

import re
from dataclasses import dataclass
from functools import cached_property

from fmea.formats.tables import Cell, CellError, Sheet, cell_text, column_letter
from fmea.formats.worksheets.labels import LONGEST_LABEL, Label, read_label
from fmea.formats.worksheets.values import INVISIBLE, Scale, fault_in, plain_number
from fmea.scoring.tables import RATING_NAMES

MAX_HEADER_COLUMNS = 500
_SAMPLE_ROWS = 200
_MOST_UNRATED = 2_000
_ROWS_AROUND = 2


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    header: str
    """The lowest text of the header in this column."""
    group: str
    """The texts above that one, such as "Action results"."""
    cells: list[Cell]
    """From the first rows of the table."""
    scales: dict[str, Scale]

    @property
    def letter(self) -> str:
        return column_letter(self.index)

    @property
    def title(self) -> str:
        return " ".join(" / ".join(filter(None, (self.group, self.header))).split())

    @cached_property
    def label(self) -> Label:
        return read_label(self.header)

    @cached_property
    def full_label(self) -> Label:
        return read_label(f"{self.group} {self.header}") if self.group else self.label

    @cached_property
    def numbers(self) -> dict[str, list[float | None]]:
        """The cells as each rating would read them, since each scale has its own codes."""
        return {name: list(map(scale.number, self.cells)) for name, scale in self.scales.items()}

    @cached_property
    def number_count(self) -> int:
        return max(len(numbers) - numbers.count(None) for numbers in self.numbers.values())

    @cached_property
    def word_count(self) -> int:
        return sum(
            all(self.numbers[name][place] is None for name in RATING_NAMES)
            and (fault := fault_in(cell)) is not None
            and fault.code == "rating_unreadable"
            for place, cell in enumerate(self.cells)
        )

    @property
    def holds_words(self) -> bool:
        return self.word_count > 2 * self.number_count

    @property
    def holds_numbers(self) -> bool:
        return self.number_count > self.word_count


@dataclass(frozen=True, slots=True)
class Header:
    top: int
    bottom: int
    """Indexes of its first and last row; -1 for a table with no header."""
    columns: list[Column]


def text_of(cell: Cell) -> str:
    return cell_text(cell).strip().strip(INVISIBLE).strip()


def is_blank(row: list[Cell]) -> bool:
    return not any(cell != "" and (isinstance(cell, CellError) or text_of(cell)) for cell in row)


def labels_in(row: list[Cell]) -> list[Label]:
    return [
        read_label(cell)
        for cell in row[:MAX_HEADER_COLUMNS]
        if isinstance(cell, str) and 0 < len(cell) <= LONGEST_LABEL and text_of(cell)
    ]


def rating_names_in(row: list[Cell]) -> int:
    """How many cells of a row could head a column of ratings."""
    return sum(bool(label.ratings or label.letter) for label in labels_in(row))


def header_around(sheet: Sheet, index: int, scales: dict[str, Scale]) -> Header:
    """The header that a row is part of, with the group rows above and the sub-headers below."""
    rows, bottom = sheet.rows, index
    while bottom < min(index + _ROWS_AROUND, len(rows) - 1) and _is_subheader(
        rows[bottom + 1], rows[bottom]
    ):
        bottom += 1
    return header_at(sheet, index, bottom, scales)


def header_at(sheet: Sheet, index: int, bottom: int, scales: dict[str, Scale]) -> Header:
    """The header from row `index` to `bottom`, with the group rows above."""
    rows, top = sheet.rows, index
    while top > max(0, index - _ROWS_AROUND) and _is_group_row(rows[top - 1]):
        top -= 1
    sample = _sample(rows, bottom)
    band = rows[top : bottom + 1] if bottom >= 0 else []
    width = min(MAX_HEADER_COLUMNS, max(map(len, band + sample), default=0))
    grid = [[_label_text(cell) for cell in row[:width]] + [""] * (width - len(row)) for row in band]
    for texts in grid[: index - top]:  # "Prepared by:" belongs to the title block
        texts[:] = ["" if ":" in text or "：" in text else text for text in texts]
    _spread_groups(grid, sheet, top)
    columns = []
    for place in range(width):
        *groups, header = list(dict.fromkeys(t[place] for t in grid if t[place])) or [""]
        cells = [row[place] if place < len(row) else "" for row in sample]
        columns.append(Column(place, header, " ".join(groups), cells, scales))
    return Header(top, bottom, columns)


def _sample(rows: list[list[Cell]], bottom: int) -> list[list[Cell]]:
    """The first rows with numbers, down to another header. Failing those, any first rows."""
    numbered: list[list[Cell]] = []
    others: list[list[Cell]] = []
    for row in (rows[at] for at in range(bottom + 1, len(rows))):
        if sum(map(_begins_with_number, row[:MAX_HEADER_COLUMNS])) > 1:
            numbered.append(row)
        elif not is_blank(row):
            if numbered and len(others) < _SAMPLE_ROWS and _heads_another_table(row, rows[bottom]):
                break
            others.append(row)
        if len(numbered) == _SAMPLE_ROWS or len(others) == _MOST_UNRATED:
            break
    return numbered or others[:_SAMPLE_ROWS]


def _begins_with_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return cell.lstrip()[:1].isdigit()
    return isinstance(cell, int | float) and cell != 0


def _heads_another_table(row: list[Cell], header: list[Cell]) -> bool:
    return row != header and rating_names_in(row) > 1


def _label_text(cell: Cell) -> str:
    is_text = isinstance(cell, str) and plain_number(cell) is None
    return text_of(cell)[:LONGEST_LABEL] if is_text else ""


def _is_group_row(row: list[Cell]) -> bool:
    """A lone text in the first columns is the sheet's title, and a row with numbers is data."""
    filled = [place for place, cell in enumerate(row) if text_of(cell)]
    numbers = sum(plain_number(row[place]) is not None for place in filled)
    if len(filled) == 1:
        label = read_label(text_of(row[filled[0]]))
        return filled[0] > 0 and not label.unknown and "other" not in label.strong
    return bool(filled) and numbers < 2


def _is_subheader(row: list[Cell], above: list[Cell]) -> bool:
    if sum(plain_number(cell) is not None for cell in row[:MAX_HEADER_COLUMNS]) > 0:
        return False
    labels = labels_in(row)
    known = [label for label in labels if not label.unknown and len(label.words) <= 12]
    telling = sum(
        bool(label.letter or label.top_rating or label.strong.keys() - {"plain", "other", "item"})
        for label in known
    )
    # A risk that is not rated yet has no numbers either, but it fills the columns of text.
    is_apart = rating_names_in(row) >= 2 or not any(
        label.concepts & upper.concepts for label, upper in _stacked_labels(row, above)
    )
    return telling >= 2 and 2 * len(known) > len(labels) and is_apart


def _stacked_labels(row: list[Cell], above: list[Cell]) -> list[tuple[Label, Label]]:
    pairs = zip(map(_label_text, row), map(_label_text, above), strict=False)
    return [(read_label(a), read_label(b)) for a, b in pairs if re.search(r"\s\w$|\d", a)]


def _spread_groups(grid: list[list[str]], sheet: Sheet, top: int) -> None:
    """Give a group's title to every column that it spans."""
    merges = [m for m in sheet.merges if top <= m.top < top + len(grid) and m.right > m.left]
    for merge in merges:
        texts = grid[merge.top - top]
        for place in range(merge.left + 1, min(merge.right + 1, len(texts))):
            is_main = merge.bottom >= top + len(grid) - 1
            if is_main or any(lower[place] for lower in grid[merge.top - top + 1 :]):
                texts[place] = texts[merge.left]
    for level, texts in enumerate(grid[:-1]):
        if any(merge.top == top + level for merge in merges):
            continue
        # Saved as CSV, a merged title is left in its first cell only.
        title = ""
        for place, text in enumerate(texts):
            has_subheader = any(lower[place] for lower in grid[level + 1 :])
            if (
                text
                or not has_subheader
                or any(upper[place] != upper[place - 1] for upper in grid[:level])
            ):
                title = text if has_subheader else ""
            texts[place] = text or title
