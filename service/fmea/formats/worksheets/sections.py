"""Finds the tables of risks on a sheet, among title blocks, legends and repeated headers."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from fmea.errors import InputError
from fmea.formats.tables import Cell, Sheet
from fmea.formats.worksheets.headers import (
    Header,
    header_around,
    header_at,
    is_blank,
    is_letter_grid,
    labels_in,
    rating_names_in,
    text_of,
)
from fmea.formats.worksheets.layouts import Layout, layout_of
from fmea.formats.worksheets.model import Overrides
from fmea.formats.worksheets.overrides import same_text
from fmea.formats.worksheets.values import Scale, part_of, plain_number
from fmea.scoring.tables import RATING_NAMES

HEADER_SEARCH_ROWS = 300
_MOST_ATTEMPTS = 60


@dataclass(slots=True)
class Section:
    """The rows that one header applies to."""

    layout: Layout
    rows: list[int] = field(default_factory=list)
    """Their indexes, without the headers and title blocks that each printed page repeats."""
    rated: int = 0


class SectionFinder:
    def __init__(self, sheet: Sheet, scales: dict[str, Scale], overrides: Overrides) -> None:
        self.sheet = sheet
        self.nearest: Layout | None = None
        """The header that came closest, for the message if no table is found."""
        self.refusal: InputError | None = None
        """Why the overrides do not fit this sheet."""
        self._scales = scales
        self._overrides = overrides
        self._needed = tuple(name for name in RATING_NAMES if scales[name].top > 1)
        self._attempts = 0

    def find(self) -> list[Section]:
        first = next(filter(None, map(self._attempt, self._first_headers())), None)
        sections: list[Section] = []
        while first:
            sections.append(Section(first))
            first = self._fill(sections[-1])
        return [s for s in sections if not s.layout.is_legend] or sections[:1]

    def _first_headers(self) -> Iterator[Header]:
        sheet, scales, given = self.sheet, self._scales, self._overrides.header_row
        if given is not None:
            if given <= len(sheet.rows):
                yield header_at(sheet, given - 1, given - 1, scales)
            return
        filled = (index for index, row in enumerate(sheet.rows) if not is_blank(row))
        indexes = list(islice(filled, HEADER_SEARCH_ROWS))
        for index in indexes:
            if self._attempts > _MOST_ATTEMPTS:
                return
            if self._may_be_header(index, least=1):
                yield header_around(sheet, index, scales)
        if self._overrides.columns:  # names that mean nothing here: the header is above the numbers
            counts = ((at, self._number_count(sheet.rows[at])) for at in indexes)
            data = next((at for at, count in counts if count >= len(self._needed)), None)
            if data is not None:
                above = max((at for at in indexes if at < data), default=-1)
                yield header_at(sheet, above, above, scales)
        elif indexes and self.nearest is None:
            best = max(indexes[:30], key=lambda at: _header_likeness(sheet.rows[at]))
            yield header_at(sheet, best, best, scales)

    def _number_count(self, row: list[Cell]) -> int:
        return sum(self._scales["severity"].number(cell) is not None for cell in row)

    def _may_be_header(self, index: int, least: int) -> bool:
        row = self.sheet.rows[index]
        if is_letter_grid(self.sheet.rows, index):
            return False
        wanted = [text for text in self._overrides.columns.values() if len(text) > 2]
        given = sum(any(same_text(text, text_of(cell)) for cell in row) for text in wanted)
        names = rating_names_in(row) + given
        return names >= (least if sum(plain_number(cell) is not None for cell in row) < 2 else 3)

    def _attempt(self, header: Header) -> Layout | None:
        try:
            layout = layout_of(header, self._overrides, self._needed)
        except InputError as error:
            self.refusal = self.refusal or error
        else:
            if not layout.ratings.missing:
                return layout
            if self.nearest is None or _nearness(layout) > _nearness(self.nearest):
                self.nearest = layout
        self._attempts += 1
        return None

    def _fill(self, section: Section) -> Layout | None:
        """Add rows to a section up to the next header that differs, and return that one."""
        rows, layout = self.sheet.rows, section.layout
        bottom = layout.header.bottom
        furniture = {_texts(row) for row in rows[max(0, bottom - 30) : bottom + 1]} - {()}
        is_rated = _RatedTest(layout, self._scales)
        for index in range(bottom + 1, len(rows)):
            row = rows[index]
            if is_rated(row):
                section.rated += 1
            elif layout.verbatim or not any(row):
                pass
            elif _texts(row) in furniture:
                continue
            elif self._starts_table(index, layout) and (following := self._next(index, bottom)):
                while section.rows and _heads(rows[section.rows[-1]], section.rows[-1], following):
                    section.rows.pop()
                return following
            section.rows.append(index)
        return None

    def _starts_table(self, index: int, layout: Layout) -> bool:
        """Reading labels is slow, so rows that are merely not rated yet are passed over."""
        row = self.sheet.rows[index]
        places = [layout.columns[rating][0].index for rating in self._needed]
        has_words = any(place < len(row) and row[place] != "" for place in places)
        is_set_off = sum(cell != "" for cell in self.sheet.rows[index - 1]) < 2
        if not (has_words or is_set_off) or not self._may_be_header(index, least=2):
            return False
        known, labels = _header_likeness(row)  # a risk may be rated "S3 | O2 | D1"
        return is_set_off or 3 * known >= labels - rating_names_in(row)

    def _next(self, index: int, last_header: int) -> Layout | None:
        """Text right below a header explains it, and is not a header of its own."""
        if index <= last_header + 1 or self._attempts > _MOST_ATTEMPTS:
            return None
        return self._attempt(header_around(self.sheet, index, self._scales))


class _RatedTest:
    """Whether a row has a number for its occurrence. Called for every row, so it keeps answers."""

    def __init__(self, layout: Layout, scales: dict[str, Scale]) -> None:
        self._place = layout.columns["occurrence"][0].index
        self._part = layout.columns["occurrence"][0].part
        self._scale = scales["occurrence"]
        self._known: dict[Cell, bool] = {}

    def __call__(self, row: list[Cell]) -> bool:
        cell = row[self._place] if self._place < len(row) else ""
        if cell not in self._known:
            self._known[cell] = bool(self._scale.number(part_of(cell, self._part)))
        return self._known[cell]


def _heads(row: list[Cell], index: int, layout: Layout) -> bool:
    """A risk that is not rated yet may stand where a header would have its groups."""
    known, labels = _header_likeness(row)
    return index >= layout.header.top and (labels < 3 or 2 * known > labels)


def _texts(row: list[Cell]) -> tuple[tuple[int, str], ...]:
    return tuple(
        (place, text.casefold()) for place, cell in enumerate(row) if (text := text_of(cell))
    )


def _header_likeness(row: list[Cell]) -> tuple[int, int]:
    labels = labels_in(row)
    return sum(bool(label.concepts) and not label.unknown for label in labels), len(labels)


def _nearness(layout: Layout) -> tuple[int, int]:
    named = sum(bool(column.label.ratings) for column in layout.header.columns)
    known = sum(bool(c.label.concepts) and not c.label.unknown for c in layout.header.columns)
    return known + min(named, 3), -len(layout.ratings.missing)
