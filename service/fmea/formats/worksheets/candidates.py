"""Which columns could hold a rating or an RPN, and which of them come after the action."""

from collections.abc import Collection, Iterator
from itertools import chain, islice
from typing import NamedTuple

from fmea.formats.worksheets.columns import Column
from fmea.formats.worksheets.labels import Label, read_label
from fmea.formats.worksheets.vocabulary import vocabulary
from fmea.scoring.tables import RATING_NAMES

# How well a header speaks for a column: "Occurrence", "O", "Frequency", "Frequency per year".
STRONG, LETTER, WEAK, DOUBTFUL = 3.0, 2.0, 1.75, 1.0
_MOST_NAMED = 150
_PROSE = {"effect", "control", "action"}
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
    candidates = list(islice(chain.from_iterable(map(_candidates, columns)), _MOST_NAMED))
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
    is_named = label.ratings or label.letter or column.group
    if not is_named or label.strong.keys() & _RESULTS or column.holds_words:
        return
    if _is_kind_of_severity(column):
        yield Candidate("severity", column, STRONG)
        return
    doubt = min(label.unknown * 0.25, 1) + ("other" in label.strong) * 1.25
    if label.concepts & {"control", "action"}:
        is_weak = not any(label.ratings.values())  # "Inspection frequency"
        doubt += 0.5 + is_weak if column.holds_numbers else 2.5
    is_measured = "quantity" in label.strong and not label.top_rating
    if is_measured or (label.concepts & _PROSE and column.may_be_a_list):
        yield from (Candidate(rating, column, 0) for rating in label.ratings)
        return
    lettered = {
        rating
        for each in vocabulary().letter_sets
        for rating in RATING_NAMES
        if each.letter_for(rating) == label.letter
    }
    if label.ratings and label.letter and label.words[0] != label.letter:
        is_initial = label.words[0].startswith(label.letter)
        lettered = set(label.ratings) if is_initial else lettered  # "Effect (E)" is no German E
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


def _is_kind_of_severity(column: Column) -> bool:
    """Such as "Safety" and "Cost" under the group "Severity"."""
    group, own = read_label(column.group), column.label
    is_plain = not (own.ratings or own.letter or own.has("rpn"))
    return is_plain and group.strong.keys() == {"severity"} and column.holds_numbers


def rpn_strength(column: Column) -> float:
    label = rating_label(column)
    if label.has("rpn") and column.holds_words:
        labelled = sum(rpn is not None for rpn in column.stated_rpns)
        if 2 * labelled < column.word_count:
            return 0
    if "rpn" in label.strong:
        is_derived = label.strong.keys() & {"other", "quantity"} or "rank" in label.words
        return DOUBTFUL if is_derived else STRONG
    if label.is_product and sum(word in ("s", "o", "d") for word in label.words) == len(
        RATING_NAMES
    ):
        return STRONG
    return DOUBTFUL if "rpn" in label.weak or label.is_product else 0


def replaced_columns(candidates: list[Candidate], columns: list[Column]) -> set[int]:
    """The indexes of "Previous" ratings and results that follow the ratings in force.

    Their place alone would make them the ratings after action.
    """
    way = -1 if _runs_leftwards(columns, candidates) else 1
    earlier = {c.index for c in columns if c.label.is_earlier or c.full_label.is_earlier}
    in_force = [
        c
        for c in candidates
        if c.column.index not in earlier
        and c.strength >= WEAK
        and c.column.holds_numbers
        and not (c.column.label.is_after or c.column.full_label.is_after)
    ]
    places = [
        way * old.column.index
        for old in candidates
        if old.column.index in earlier
        and any(
            (new.rating, new.letter) == (old.rating, old.letter)
            and new.strength >= old.strength
            and way * new.column.index < way * old.column.index
            for new in in_force
        )
    ]
    return {index for index in earlier if places and way * index >= min(places)}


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
    if any("rater" in c.column.full_label.strong for c in unmarked):
        return {
            c.index for c in columns if c.index in marked and "rater" not in c.full_label.strong
        }
    order = columns[::-1] if _runs_leftwards(columns, candidates) else columns
    start = _past_results(_second_set_start(unmarked, order), order)
    return marked | {column.index for column in order[start:]}


def _past_results(start: int, order: list[Column]) -> int:
    """A set of ratings may end in both an RPN and an action priority."""
    seen = {result for column in order[:start] for result in rating_label(column).strong}
    for place in range(start, len(order)):
        label = rating_label(order[place])
        if label.ratings or label.letter or label.is_after:
            break
        if label.strong.keys() & (_RESULTS - seen):
            return place + 1
        if "action" in label.strong:
            break
    return start


def _runs_leftwards(columns: list[Column], candidates: list[Candidate]) -> bool:
    """A Persian table may begin in its last column, with the failure mode right of the ratings."""
    modes = [c.index for c in columns if "failure_mode" in c.label.strong and c.holds_words]
    places = [c.column.index for c in candidates]
    results = [c.index for c in columns if rating_label(c).strong.keys() & _RESULTS]
    if not (modes and places) or min(modes) < max(places):
        return False
    is_persian = any("fa" in column.label.languages for column in columns)
    return max(results) < max(places) if results else is_persian


def _second_set_start(candidates: list[Candidate], order: list[Column]) -> int:
    """Ratings that come again beyond a result or an action, or under the same names."""
    place_of = {column.index: place for place, column in enumerate(order)}
    candidates = sorted(candidates, key=lambda c: place_of[c.column.index])
    for place, column in enumerate(order):
        left = [c for c in candidates if place_of[c.column.index] <= place]
        right = candidates[len(left) :]
        before, after = {c.rating for c in left}, {c.rating for c in right}
        if not after or min(len(before), len({c.column.index for c in left})) < 2:
            continue
        if _ends_a_set(rating_label(column)) and (len(before & after) > 1 or after <= before):
            return place + 1
        if column.label.strong.keys() & {"action", "owner"} and before == after == {*RATING_NAMES}:
            return place + 1
        names = {_name(c.column) for c in left}
        repeated = [c for c in right if _name(c.column) in names]
        is_next = bool(repeated) and repeated[0].column is order[place + 1]
        if is_next and after <= before and len({c.column.index for c in repeated}) > 1:
            return place + 1
    return len(order)


def _ends_a_set(label: Label) -> bool:
    concepts = label.strong.keys()
    is_action = "action" in concepts and not concepts & {"before", "prevention", "detection"}
    return bool(concepts & _RESULTS or is_action) and not any(label.ratings.values())


def _name(column: Column) -> str:
    """pandas saves a repeated header as `Severity.1`."""
    return column.header.casefold().removesuffix(".1")
