"""One column of a table: its header, and what its first cells hold."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

from fmea.formats.tables import Cell, column_letter
from fmea.formats.worksheets.labels import Label, read_label
from fmea.formats.worksheets.values import Scale, fault_in, read_rpn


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
    part: int | None = None
    """Which of three ratings it is, where they share a cell."""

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
        return {
            name: list(map(lru_cache(typed=True)(scale.number), self.cells))
            for name, scale in self.scales.items()
        }

    @cached_property
    def stated_rpns(self) -> list[float | None]:
        return [rpn if isinstance(rpn, int | float) else None for rpn in map(read_rpn, self.cells)]

    @cached_property
    def number_count(self) -> int:
        return max(len(numbers) - numbers.count(None) for numbers in self.numbers.values())

    @cached_property
    def word_count(self) -> int:
        rows = zip(self.cells, *self.numbers.values(), strict=True)
        texts = Counter(cell for cell, *numbers in rows if set(numbers) == {None})
        faults = ((fault_in(cell), count) for cell, count in texts.items())
        return sum(count for fault, count in faults if fault and fault.code == "rating_unreadable")

    @cached_property
    def may_be_a_list(self) -> bool:
        """Most of its cells begin as a numbered list does."""
        scale = self.scales["occurrence"]
        numbered = [
            (n, cell) for n, cell in zip(self.numbers[scale.name], self.cells, strict=True) if n
        ]
        doubtful = [n for n, cell in numbered if not scale.is_beyond_doubt(cell)]
        return 2 * doubtful.count(1) >= len(numbered) > 0

    @cached_property
    def counts_levels(self) -> bool:
        """It runs 1, 2, 3 or 10, 9, 8, as the column of a legend does."""
        numbers = [number for number in self.numbers["occurrence"] if number is not None]
        steps = {b - a for a, b in pairwise(numbers[:5])}
        return len(numbers) >= 3 and steps in ({1}, {-1}) and numbers[0] in (1, 4, 5, 10)

    @property
    def is_empty(self) -> bool:
        return not self.header and not any(cell != "" for cell in self.cells)

    @property
    def holds_words(self) -> bool:
        return self.word_count > 2 * self.number_count

    @property
    def holds_numbers(self) -> bool:
        return self.number_count > self.word_count
