"""Decides which columns hold the ratings and their results, before and after action.

A name alone is often not enough, so each way to pick three columns is weighed by its names, its
neighbours, its values, and by whether it multiplies to the sheet's own RPN.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from math import prod

from fmea.formats.worksheets.candidates import (
    DOUBTFUL,
    LETTER,
    STRONG,
    Candidate,
    after_columns,
    rating_candidates,
    rating_label,
    replaced_columns,
    rpn_strength,
)
from fmea.formats.worksheets.columns import Column
from fmea.formats.worksheets.vocabulary import LetterSet, vocabulary
from fmea.scoring.tables import RATING_NAMES

CONFIRMED = 0.6
"""The share of rows whose RPN must be the product, for the RPN to vouch for the columns."""

_MARGIN = 1.0  # a reading that leads by less than this is no better than its rival
_MOST_CANDIDATES = 6
_SUBJECTS = {"failure_mode", "effect", "cause", "rpn", "action_priority", "item", "function"}
_NEIGHBOURS = {"severity": "effect", "occurrence": "cause", "detection": "control"}


Choice = tuple[Candidate, ...]


@dataclass(slots=True)
class RatingColumns:
    found: dict[str, Column] = field(default_factory=dict)
    agreement: float = 0
    missing: list[str] = field(default_factory=list)
    rivals: dict[str, list[Column]] = field(default_factory=dict)
    """Ratings for which another column fits as well."""
    inferred: list[str] = field(default_factory=list)
    unsure: list[str] = field(default_factory=list)
    """Ratings that rest on a doubtful name alone."""
    unused: list[Candidate] = field(default_factory=list)
    severities: list[Column] = field(default_factory=list)
    """Set if the sheet rates several kinds of effect, and its RPN takes the worst."""


def find_rating_columns(
    columns: list[Column], fixed: Mapping[str, Column | None], needed: tuple[str, ...]
) -> RatingColumns:
    """`fixed` holds the caller's overrides, and `needed` the ratings that the profile must have."""
    taken = {column.index for column in fixed.values() if column}
    free = [column for column in columns if column.index not in taken]
    judge = _Judge(columns)
    candidates = rating_candidates(free, fixed)
    replaced = replaced_columns(candidates, columns)
    history = [c for c in candidates if c.column.index in replaced]
    candidates = [c for c in candidates if c.column.index not in replaced]
    free = [column for column in free if column.index not in replaced]
    is_after = after_columns(candidates, [c for c in columns if c.index not in replaced])
    rpns = sorted(filter(rpn_strength, free), key=lambda c: -rpn_strength(c))[
        : 2 * _MOST_CANDIDATES
    ]
    stated = [c for c in rpns if c.index not in is_after] or rpns
    if "rpn" in fixed:
        stated = [column for column in [fixed["rpn"]] if column]

    before = _options([c for c in candidates if c.column.index not in is_after], fixed, "")
    result = RatingColumns(missing=[rating for rating in needed if not before[rating]])
    if len(result.missing) == 1 and result.missing[0] not in fixed:
        before[result.missing[0]] = _unnamed(result.missing[0], before, free, stated)
    ranked = judge.rank(before, needed, stated)
    if not ranked:
        doubted = [r for r in needed if all(c.strength < DOUBTFUL for c in before[r])]
        result.missing = doubted or list(needed)
        return result
    result.inferred, result.missing = result.missing, []
    chosen = ranked[0][1]
    result.rivals = _rivals(ranked)
    result.agreement = max((agreement(chosen, rpn) for rpn in stated), default=0)
    result.severities = _worst_of(before["severity"], chosen, stated, result.agreement)
    if result.severities:
        result.rivals.pop("severity", None)
    elif result.agreement < CONFIRMED:
        result.unsure = [c.rating for c in chosen if judge.is_unsure(c, chosen)]

    later = [c for c in candidates if c.column.index in is_after]
    later_rpns = [column for column in rpns if column.index in is_after]
    ranked = judge.rank(_options(later, fixed, "after_"), (), later_rpns)
    after = ranked[0][1] if ranked else ()
    if len(after) == 1 and _is_stray(after[0], chosen):
        after = ()
    found = {
        **{c.rating: c.column for c in chosen},
        **{f"after_{c.rating}": c.column for c in after},
        **_results(free, chosen, after, is_after),
        **fixed,
    }
    result.found = {name: column for name, column in found.items() if column}
    unused = _unused(candidates, result.found, fixed)
    result.unused = [c for c in unused if c.column not in result.severities]
    result.unused += [
        old
        for old in history
        if old.column.holds_numbers
        and any((c.rating, c.letter) == (old.rating, old.letter) for c in chosen)
    ]
    return result


def _is_stray(later: Candidate, chosen: Choice) -> bool:
    """One name among the first ratings, or a "Frequency" beside the action, is no second set."""
    is_weak = later.strength < LETTER and not later.column.full_label.is_after
    return is_weak or later.column.index < max(c.column.index for c in chosen)


def _worst_of(
    severities: list[Candidate], chosen: Choice, rpns: list[Column], to_beat: float
) -> list[Column]:
    columns = sorted((c.column for c in severities if c.strength > LETTER), key=lambda c: c.index)
    if len(columns) < 2:
        return []
    rows = zip(*(column.numbers["severity"] for column in columns), strict=True)
    worst = replace(columns[0], cells=[max(filter(None, row), default="") for row in rows])
    choice = (Candidate("severity", worst, STRONG), *chosen[1:])
    agreed = max((agreement(choice, rpn) for rpn in rpns), default=0)
    is_new = worst.numbers["severity"] != chosen[0].column.numbers["severity"]
    return columns if is_new and agreed >= max(to_beat, CONFIRMED) else []


def agreement(choice: Choice, rpn: Column) -> float:
    """The share of rows, among those with every number, whose RPN is the product."""
    hits = total = 0
    numbers = [c.column.numbers[c.rating] for c in choice]
    for stated, *ratings in zip(rpn.stated_rpns, *numbers, strict=True):
        if stated is not None and all(ratings):
            total += 1
            hits += stated == prod(ratings)
    return hits / total if total else 0


def _letter_sets(choice: Choice) -> list[LetterSet]:
    return [
        each
        for each in vocabulary().letter_sets
        if all(c.letter in (None, each.letter_for(c.rating)) for c in choice)
    ]


def _options(
    candidates: list[Candidate], fixed: Mapping[str, Column | None], prefix: str
) -> dict[str, list[Candidate]]:
    options = {}
    for rating in RATING_NAMES:
        if prefix + rating in fixed:
            options[rating] = [Candidate(rating, c, STRONG) for c in [fixed[prefix + rating]] if c]
        else:
            named = sorted((c for c in candidates if c.rating == rating), key=lambda c: -c.strength)
            options[rating] = named[:_MOST_CANDIDATES]
    return options


def _unnamed(
    rating: str, named: dict[str, list[Candidate]], free: list[Column], stated: list[Column]
) -> list[Candidate]:
    """Columns with an unknown name. One is taken only if an RPN vouches for it."""
    if not any("rpn" in column.label.strong for column in stated):
        return []
    used = {c.column.index for options in named.values() for c in options}
    return [
        Candidate(rating, column, 0)
        for column in free
        if column.index not in used
        and column.header
        and column.label.concepts <= {"control"}
        and len(set(column.numbers[rating]) - {None}) > 1
    ][:_MOST_CANDIDATES]


class _Judge:
    def __init__(self, columns: list[Column]) -> None:
        self._columns = columns
        spoken = Counter(language for column in columns for language in column.label.languages)
        self._language = spoken.most_common(1)[0][0] if spoken else "en"
        self._languages = {*spoken, "en"}
        self._is_about_failures = any(
            column.label.concepts & _SUBJECTS and not column.label.letter for column in columns
        )

    def is_unsure(self, candidate: Candidate, choice: Choice) -> bool:
        """Letters are in doubt if they are those of a language that the sheet is not in."""
        if not candidate.letter:
            return candidate.strength <= DOUBTFUL
        return len(self._languages) == 1 and all(s.language != "en" for s in _letter_sets(choice))

    def _is_credible(self, choice: Choice) -> bool:
        """Columns headed A, B and E make no FMEA of a table that speaks of nothing like it."""
        if all(c.letter for c in choice) and not self._is_about_failures:
            return any(s.usual and s.language == "en" for s in _letter_sets(choice))
        return all(c.strength >= DOUBTFUL for c in choice)

    def rank(
        self, options: dict[str, list[Candidate]], needed: tuple[str, ...], rpns: list[Column]
    ) -> list[tuple[float, Choice]]:
        """Every possible choice of columns with its weight, best first."""
        ranked = []
        for picks in product(*([*options[r], *[None] * (r not in needed)] for r in RATING_NAMES)):
            choice = tuple(pick for pick in picks if pick)
            if not choice or len({(c.column.index, c.column.part) for c in choice}) < len(choice):
                continue
            if not _letter_sets(choice):
                continue
            agreed = max((agreement(choice, rpn) for rpn in rpns), default=0)
            if agreed >= CONFIRMED or self._is_credible(choice):
                vouched = 6 * agreed if len(choice) >= max(2, len(needed)) else 0
                ranked.append((self._weight(choice) + vouched, choice))
        return sorted(ranked, key=lambda pair: -pair[0])

    def _weight(self, choice: Choice) -> float:
        places = [c.column.index for c in choice]
        weight = -0.002 * max(places) + 0.001 * min(places)  # leftmost and close together
        for c in choice:
            numbers = [n for n in c.column.numbers[c.rating] if n is not None]
            on_scale = sum(n in range(1, 11) for n in map(float, numbers))
            weight += c.strength + (1.5 + 1.5 * on_scale / len(numbers) if numbers else 0)
            if c.letter and c.column.index:
                weight += 0.6 * self._columns[c.column.index - 1].label.has(_NEIGHBOURS[c.rating])
        if letters := sum(c.letter is not None for c in choice):
            fit = max(s.usual + (s.language == self._language) / 2 for s in _letter_sets(choice))
            weight += fit * (1.1 if letters == len(RATING_NAMES) else 0.2)
        return weight


def _rivals(ranked: list[tuple[float, Choice]]) -> dict[str, list[Column]]:
    best, chosen = ranked[0]
    rivals: dict[str, dict[int, Column]] = {}
    for weight, choice in ranked[1:]:
        for ours, theirs in zip(chosen, choice, strict=False):
            differs = ours.column.numbers[ours.rating] != theirs.column.numbers[ours.rating]
            if best - weight < _MARGIN and ours.rating == theirs.rating and differs:
                both = rivals.setdefault(ours.rating, {ours.column.index: ours.column})
                both[theirs.column.index] = theirs.column
    return {rating: [both[index] for index in sorted(both)] for rating, both in rivals.items()}


def _results(
    columns: list[Column], before: Choice, after: Choice, is_after: set[int]
) -> dict[str, Column | None]:
    """The stated RPN and action priority of each set of ratings."""
    used = {c.column.index for c in (*before, *after)}
    rpns = [column for column in columns if column.index not in used and rpn_strength(column)]
    after_rpn = _stated_rpn([c for c in rpns if c.index in is_after], after, set())
    misplaced = is_after if after_rpn else set()
    priorities = [
        column
        for column in columns
        if rating_label(column).has("action_priority") and not column.holds_numbers
    ]
    return {
        "rpn": _stated_rpn([c for c in rpns if c is not after_rpn], before, misplaced),
        "action_priority": next((c for c in priorities if c.index not in is_after), None),
        "after_rpn": after_rpn,
        "after_action_priority": next((c for c in priorities if c.index in is_after), None),
    }


def _stated_rpn(rpns: list[Column], choice: Choice, misplaced: set[int]) -> Column | None:
    """The column that is the product, or else the one that is named an RPN."""
    merits = {}
    for place, column in enumerate(rpns):
        confirmed = len(choice) > 1 and agreement(choice, column) >= CONFIRMED
        named = rpn_strength(column) == STRONG and column.index not in misplaced
        if confirmed or named:
            distance = min((abs(column.index - c.column.index) for c in choice), default=0)
            is_plain = named and "rpn" in column.label.words
            merits[place] = (is_plain, confirmed, named, column.holds_numbers, -distance)
    return rpns[max(merits, key=merits.__getitem__)] if merits else None


def _unused(
    candidates: list[Candidate], found: dict[str, Column], fixed: Mapping[str, object]
) -> list[Candidate]:
    """Well-named ratings with values of their own that no field has taken."""
    used = {column.index for column in found.values()}
    return [
        c
        for c in candidates
        if c.column.index not in used
        and any(number in range(1, 11) for number in c.column.numbers[c.rating] if number)
        and c.strength
        and c.rating not in fixed
        and c.rating in found
        and (c.strength > LETTER or c.column.label.words == found[c.rating].label.words)
        and c.column.numbers[c.rating] != found[c.rating].numbers[c.rating]
    ]
