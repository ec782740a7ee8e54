"""Tells risks from the other rows of a table: headings, totals, filler and misaligned rows."""

import re
from collections import Counter
from functools import cache
from math import prod
from string import ascii_lowercase

from fmea.formats.tables import Cell, Sheet
from fmea.formats.worksheets.headers import labels_in, text_of
from fmea.formats.worksheets.labels import read_label
from fmea.formats.worksheets.lines import Line
from fmea.formats.worksheets.model import TEXT_FIELDS
from fmea.formats.worksheets.sections import Section
from fmea.formats.worksheets.values import Fault, Scale, plain_number, read_rpn
from fmea.formats.worksheets.vocabulary import says, vocabulary, words_of
from fmea.scoring.tables import RATING_NAMES

_SHIFTS = (1, -1, 2, -2, 3)
_NO_TEXT = re.compile(r"[#=]|:?-{3,}:?$")  # an error, a formula or a rule
_EMPTY_RESULTS = ("cell_error", "rating_missing")


class RowKinds:
    def __init__(self, sheet: Sheet, section: Section, scales: dict[str, Scale]) -> None:
        layout = section.layout
        self._places = {name: columns[0].index for name, columns in layout.columns.items()}
        self._scales = [scales[rating] for rating in RATING_NAMES if rating in self._places]
        self._span = 1 + max(
            [*self._places.values(), *(c.index for c in layout.header.columns if c.header)]
        )
        self._rating_places = {self._places[scale.name] for scale in self._scales}
        self._columns = layout.header.columns
        self._first_rows = {index + 1 for index in section.rows[:3]}
        lengths = Counter(len(sheet.rows[index]) for index in section.rows[:1000])
        if sheet.name is None and layout.header.bottom >= 0:
            lengths[len(sheet.rows[layout.header.bottom])] += 1.5  # type: ignore[assignment]
        self._usual_length = max(lengths, key=lengths.__getitem__) if sheet.name is None else None

    def texts(self, line: Line) -> list[str]:
        """The words of a row, in any column of the table."""
        ratings = self._rating_places
        return [
            text
            for place, cell in enumerate(line.cells[: self._span])
            if place not in ratings and isinstance(cell, str) and words_of(text := text_of(cell))
            if plain_number(text) is None and not text.startswith(("#", "="))
        ]

    def is_ordinary(self, line: Line) -> bool:
        """A quick answer for most rows: rated, in place, and plainly no total."""
        s, o, d, rpn = line.severity, line.occurrence, line.detection, line.rpn
        if type(o) is not int or type(d) is not int or "occurrence" in line.inherited:
            return False
        if type(s) is int:
            fits = rpn == s * o * d or "rpn" not in self._places or _is_uncalculated(rpn)
        else:
            fits = s is None and type(rpn) is int and rpn % (o * d) == 0 and line.cause is not None
        return (
            fits
            and self._usual_length in (None, len(line.cells))
            and line.row not in self._first_rows
            and not self.is_total(line)
        )

    def is_filler(self, line: Line) -> bool:
        """Blank but for a running number, and formulas that were copied down."""
        return (
            all(_is_void(getattr(line, r)) or r in line.inherited for r in RATING_NAMES)
            and not any(
                line.has_own(name) and not _NO_TEXT.match(getattr(line, name))
                for name in TEXT_FIELDS
                if name != "item" or plain_number(line.item or "") is None
            )
            and not any(isinstance(getattr(line, f"after_{r}"), int) for r in RATING_NAMES)
            and all(text == line.id for text in self.texts(line))
        )

    def is_total(self, line: Line) -> bool:
        """Its words are "Total" or "Average RPN", where "Total loss of power" is a failure."""
        if line.cause and (line.failure_mode or line.detection_controls or line.effect):
            return False
        totals = vocabulary().values["total"]
        if (named := words_of(line.failure_mode or "")) and _total_words().isdisjoint(named):
            return False
        texts = self.texts(line) or [text_of(cell) for cell in line.cells[: self._span]]
        texts = [text for text in texts if text and plain_number(text) is None]
        if len(texts) != 1:
            return False
        words = words_of(texts[0])
        for size in range(1, min(len(words), 4) + 1):
            for total, rest in ((words[:size], words[size:]), (words[-size:], words[:-size])):
                if total not in totals:
                    continue
                label = read_label(" ".join(rest))
                is_named = "rpn" in label.strong or any(label.ratings.values())
                is_about_scores = not rest or is_named or (label.has("rpn") and not line.numbers)
                if is_about_scores and not label.unknown:
                    return True
        return False

    def opens_aside(self, line: Line) -> bool:
        """Notes, signatures, or the header of a legend or a summary."""
        if line.numbers:
            return False
        first, *others = [*filter(None, map(text_of, line.cells[: self._span]))] or [""]
        name, *value = re.split("[:：]", first)
        if says(name, "aside") and (value or not others or len(words_of(name)) > 1):
            return True  # with more beside it, "Key" may be a part and "Scale" a failure
        labels = labels_in(line.cells[: self._span])
        return (
            len(labels) > 1
            and not any(label.unknown for label in labels)
            and any(label.ratings or label.letter or "rpn" in label.strong for label in labels)
        )

    def is_level(self, line: Line) -> bool:
        """It could be one level of three scales that are set side by side."""
        is_even = len(line.numbers) == len(RATING_NAMES) and len(set(line.numbers)) == 1
        return is_even and line.rpn is None and not line.has_own("failure_mode")

    def says_rerated(self, line: Line) -> bool:
        """One of its cells is "After", or "Revision state:" with a date."""
        return any(says(re.sub(r"\d", "", text), "rerated") for text in self.texts(line))

    def is_guidance(self, line: Line) -> bool:
        """Right below the header, forms number or explain their columns."""
        if line.row not in self._first_rows:
            return False
        cells = [
            text.strip("()-. ") for cell in line.cells[: self._span] if (text := text_of(cell))
        ]
        numbers = [plain_number(cell) for cell in cells]
        if len(cells) >= 5 and numbers == list(range(1, len(cells) + 1)):
            return True
        if len(cells) >= 8 and all(len(c) <= 2 and c[:1].lower() in ascii_lowercase for c in cells):
            return True
        ratings = [getattr(line, scale.name) for scale in self._scales]
        return not isinstance(line.rpn, int | float) and all(
            isinstance(rating, Fault)
            and (len(rating.shown) > 20 or read_label(rating.shown).top_rating)
            for rating in ratings
        )

    def surplus(self, line: Line) -> int:
        """How many more fields a CSV row has than its neighbours."""
        return max(0, len(line.cells) - self._usual_length) if self._usual_length else 0

    def overflows(self, line: Line) -> bool:
        return self.surplus(line) > 0 and any(map(text_of, line.cells[self._span :]))

    def shift(self, line: Line) -> int:
        """By how many columns the ratings of a doubtful row have moved; 0 if they have not."""
        if len(self._rating_places) < len(self._scales):  # they share a cell
            return 0
        unreadable = any(
            isinstance(rating := getattr(line, scale.name), Fault)
            and rating.code == "rating_unreadable"
            for scale in self._scales
        )
        for shift in _SHIFTS:
            cells = [self._cell(line, scale.name, shift) for scale in self._scales]
            if not all(map(_may_be_rating, cells)):
                continue
            ratings = [scale.read(cell) for scale, cell in zip(self._scales, cells, strict=True)]
            numbers = [rating for rating in ratings if isinstance(rating, int)]
            if len(numbers) < len(ratings):
                continue
            stated = read_rpn(self._cell(line, "rpn", shift)) if "rpn" in self._places else None
            if stated == prod(numbers):
                return shift
            lacks_rpn = not isinstance(stated, int | float)
            spills = any(map(text_of, line.cells[self._span : self._span + max(0, shift)]))
            is_doubtful = unreadable or (spills and len(line.numbers) < len(ratings))
            if (lacks_rpn and is_doubtful) or shift == self.surplus(line):
                return shift
            if lacks_rpn and self._has_slipped_left(line, shift):
                return shift
        return 0

    def _has_slipped_left(self, line: Line, shift: int) -> bool:
        """A CSV row is that many fields short, and has a rating in a column of words."""
        first = min(self._rating_places)
        is_short = len(line.cells) - (self._usual_length or 0) == shift < 0
        if not is_short or first + shift < 0:
            return False
        column = self._columns[first + shift]
        return column.word_count > column.number_count

    def _cell(self, line: Line, name: str, shift: int) -> Cell:
        place = self._places[name] + shift
        return line.cells[place] if 0 <= place < len(line.cells) else ""


@cache
def _total_words() -> frozenset[str]:
    return frozenset(word for total in vocabulary().values["total"] for word in total)


def _may_be_rating(cell: Cell) -> bool:
    """Spares reading every text of a sheet as a rating."""
    return not isinstance(cell, str) or 0 < len(cell) < 4 or cell.lstrip()[:1].isdigit()


def _is_uncalculated(rpn: float | Fault | None) -> bool:
    return isinstance(rpn, Fault) and rpn.code == "formula_without_value"


def _is_void(rating: int | Fault | None) -> bool:
    if isinstance(rating, Fault):
        return rating.code in _EMPTY_RESULTS or rating.shown == "0"
    return rating is None
