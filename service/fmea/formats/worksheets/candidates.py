"""Which columns could hold a rating or an RPN, and which of them come after the action."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from fmea.formats.worksheets.headers import Column
from fmea.formats.worksheets.labels import Label
from fmea.formats.worksheets.values import read_rpn
from fmea.formats.worksheets.vocabulary import vocabulary
from fmea.scoring.tables import RATING_NAMES

# How well a header speaks for a column: "Occurrence", "O", "Frequency", "Frequency per year".
STRONG, LETTER, WEAK, DOUBTFUL = 3.0, 2.0, 1.75, 1.0
_RESULTS = {"rpn", "action_priority"}


class Candidate(NamedTuple):
    rating: str
    column: Column
    strength: float
    letter: str | None = None
    """Set if an abbreviation is all that speaks for it."""


def rating_label(column: Column) -> Label:
    """A header such as "Before" takes its meaning from the group above, but "RPN" keeps its own."""
    label = column.label
    names_itself = label.letter or label.ratings or label.strong.keys() & _RESULTS
    return label if names_itself or label.concepts - {"rpn", "id"} else column.full_label


def rating_candidates(columns: list[Column], given: Collection[str]) -> list[Candidate]:
    """Letters count only as part of the most complete set: a lone "C" is not a severity."""
    candidates = [candidate for column in columns for candidate in _candidates(column)]
    named = {c.rating for c in candidates if not c.letter} | (set(given) & set(RATING_NAMES))
    fits = [
        [c for c in candidates if c.letter == each.letter_for(c.rating)]
        for each in vocabulary().letter_sets
    ]
    coverage = [len(named | {c.rating for c in fit}) for fit in fits]
    kept = {
        (c.rating, c.column.index)
        for fit, covered in zip(fits, coverage, strict=True)
        if covered == max(coverage)
        for c in fit
    }
    return [c for c in candidates if not c.letter or (c.rating, c.column.index) in kept]


def _candidates(column: Column) -> Iterator[Candidate]:
    label = rating_label(column)
    if column.holds_words or label.strong.keys() & _RESULTS:
        return
    doubt = min(label.unknown * 0.25, 1) + ("other" in label.strong) * 1.25
    if label.concepts & {"control", "action"}:
        doubt += 0.5 if column.holds_numbers else 2.5
    lettered = {
        rating
        for each in vocabulary().letter_sets
        for rating in RATING_NAMES
        if each.letter_for(rating) == label.letter
    }
    for rating, strong in label.ratings.items():
        if strong:
            yield Candidate(rating, column, max(STRONG - doubt, DOUBTFUL * column.holds_numbers))
        elif rating in lettered:
            yield Candidate(rating, column, WEAK + 1 - doubt)
        elif not lettered and (column.holds_numbers or not label.strong.keys() & {"effect"}):
            yield Candidate(rating, column, WEAK - doubt)
    if not any(label.ratings.values()):
        for rating in sorted(lettered - label.ratings.keys()):
            yield Candidate(rating, column, LETTER, label.letter)


def rpn_strength(column: Column) -> float:
    label = rating_label(column)
    if label.has("rpn") and column.holds_words:
        labelled = sum(isinstance(read_rpn(cell), int | float) for cell in column.cells)
        if 2 * labelled < column.word_count:
            return 0
    if "rpn" in label.strong:
        return DOUBTFUL if "other" in label.strong or "rank" in label.words else STRONG
    if label.is_product and sum(word in ("s", "o", "d") for word in label.words) == len(
        RATING_NAMES
    ):
        return STRONG
    return DOUBTFUL if "rpn" in label.weak or label.is_product else 0


def after_columns(candidates: list[Candidate], columns: list[Column]) -> set[int]:
    """The indexes of the columns about the state after action, by their marks and their place."""
    own = {column.index for column in columns if column.label.is_after}
    grouped = own | {c.index for c in columns if c.full_label.is_after and c.full_label.unknown < 4}

    def ratings(marked: set[int], inside: bool) -> set[str]:
        return {c.rating for c in candidates if (c.column.index in marked) == inside}

    # A mark is believed if it leaves a first set: "Expected frequency" may be the only occurrence.
    marked = grouped if ratings(grouped, True) <= ratings(grouped, False) else own
    if not ratings(marked, True) & ratings(marked, False):
        marked -= {c.column.index for c in candidates}
    unmarked = [c for c in candidates if c.column.index not in marked]
    return marked | set(range(_second_set_start(unmarked, columns), len(columns)))


def _second_set_start(candidates: list[Candidate], columns: list[Column]) -> int:
    """Ratings that come again beyond a result or an action, or under the same names."""
    for column in columns:
        left = [c for c in candidates if c.column.index <= column.index]
        right = [c for c in candidates if c.column.index > column.index]
        before, after = {c.rating for c in left}, {c.rating for c in right}
        if not after or min(len(before), len({c.column.index for c in left})) < 2:
            continue
        if _ends_a_set(rating_label(column)) and (len(before & after) > 1 or after <= before):
            return column.index + 1
        names = {_name(c.column) for c in left}
        repeated = [c for c in right if _name(c.column) in names]
        is_next = bool(repeated) and repeated[0].column.index == column.index + 1
        if is_next and after <= before and len({c.column.index for c in repeated}) > 1:
            return column.index + 1
    return len(columns)


def _ends_a_set(label: Label) -> bool:
    concepts = label.strong.keys()
    is_action = "action" in concepts and not concepts & {"before", "prevention", "detection"}
    return bool(concepts & _RESULTS or is_action) and not any(label.ratings.values())


def _name(column: Column) -> str:
    """pandas saves a repeated header as `Severity.1`."""
    return column.header.casefold().removesuffix(".1")
