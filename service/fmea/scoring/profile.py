"""A profile version, compiled to the score of each combination of ratings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from types import MappingProxyType

from fmea.errors import InputError, quoted
from fmea.fields import checked_rating
from fmea.scoring.definition import PRIORITIES, Band, Definition, MatrixClass, Priority, Rule
from fmea.scoring.faults import find_faults
from fmea.scoring.ranking import ranks_of
from fmea.scoring.tables import (
    RATING_NAMES,
    MatrixCell,
    Ratings,
    combinations,
    covered_by,
    matrix_cells,
)


@dataclass(frozen=True, slots=True)
class Score:
    """What a profile makes of three ratings."""

    severity: int
    occurrence: int
    detection: int
    rpn: int
    band: str
    action_required: bool
    review_required: bool
    flags: tuple[str, ...]
    action_priority: Priority | None
    matrix_cell: str | None
    matrix_class: str | None

    @property
    def ratings(self) -> Ratings:
        return self.severity, self.occurrence, self.detection


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """One version of a profile. A broken definition raises InputError."""

    key: str
    version: int
    definition: Definition

    def __post_init__(self) -> None:
        if faults := list(find_faults(self.definition)):
            raise InputError.of(faults)

    def __repr__(self) -> str:
        return f"<Profile {self.name}>"

    def __reduce__(self) -> tuple[object, ...]:
        return Profile, (self.key, self.version, self.definition)

    @property
    def name(self) -> str:
        """The name of exactly this version, such as `rail@1`."""
        return f"{self.key}@{self.version}"

    @cached_property
    def digest(self) -> str:
        return self.definition.digest

    @cached_property
    def languages(self) -> frozenset[str]:
        """The languages that the bands have labels in."""
        return frozenset(language for band in self.definition.bands for language in band.label)

    @cached_property
    def bands(self) -> Mapping[str, Band]:
        """The bands by key, from mild to severe."""
        return MappingProxyType({band.key: band for band in self.definition.bands})

    @cached_property
    def matrix_classes(self) -> Mapping[str, MatrixClass]:
        """The matrix classes by key, from mild to severe; empty without a matrix."""
        matrix = self.definition.matrix
        return MappingProxyType({group.key: group for group in matrix.classes} if matrix else {})

    @cached_property
    def matrix_cells(self) -> tuple[MatrixCell, ...]:
        return tuple(matrix_cells(self.definition.matrix)) if self.definition.matrix else ()

    @cached_property
    def scores(self) -> Mapping[Ratings, Score]:
        """The score of every (severity, occurrence, detection)."""
        priorities = {
            ratings: row.priority
            for row in self.definition.action_priority
            for ratings in covered_by(row)
        }
        cells = {
            pair: cell
            for cell in self.matrix_cells
            for pair in product(_span(cell.severity_range), _span(cell.occurrence_range))
        }
        return MappingProxyType(
            {
                ratings: self._compute(ratings, priorities.get(ratings), cells.get(ratings[:2]))
                for ratings in combinations(self.definition)
            }
        )

    def score(self, severity: object, occurrence: object, detection: object = None) -> Score:
        """The score of three ratings, each `7`, `7.0` or `"7"`.

        Detection may be left out where its scale has one level. Any other input raises
        InputError, which names each wrong rating.
        """
        if type(severity) is int and type(occurrence) is int and type(detection) is int:
            score = self.scores.get((severity, occurrence, detection))
            if score is not None:
                return score
        ratings, faults = [], []
        for name, value in zip(RATING_NAMES, (severity, occurrence, detection), strict=True):
            try:
                ratings.append(self.rating(name, value))
            except InputError as error:
                faults += error.errors
        if faults:
            raise InputError.of(faults)
        return self.scores[ratings[0], ratings[1], ratings[2]]

    def rating(self, name: str, value: object) -> int:
        """`value` as a rating on the `severity`, `occurrence` or `detection` scale."""
        top = self.definition.top_ratings[RATING_NAMES.index(name)]
        if value is None:
            if top == 1:
                return 1
            raise InputError(f"{name} is required: a whole number from 1 to {top}", name)
        try:
            return checked_rating(value, top)
        except ValueError as error:
            raise InputError(f"{name} {error}", name) from None

    def cell(self, name: str) -> MatrixCell:
        """The matrix cell of that name, in either case. Score it by the top of its ranges."""
        for cell in self.matrix_cells:
            if cell.matrix_cell.upper() == name.strip().upper():
                return cell
        known = " ".join(cell.matrix_cell for cell in self.matrix_cells)
        raise InputError(
            f"matrix_cell must be one of {known}, not {quoted(name)}"
            if known
            else f"{self.name} has no matrix; give severity and occurrence",
            "matrix_cell",
        )

    def classify(self, rpn: object) -> Band:
        """The band of a bare RPN. Rules and tables need the ratings, and play no part."""
        if self.definition.banded_by != "rpn":
            detail = (
                f"{self.name} has no RPN limits: its {self.definition.banded_by} table decides "
                "the band, so score the three ratings"
            )
            raise InputError(detail, "profile")
        try:
            return self._rpn_band(checked_rating(rpn, prod(self.definition.top_ratings)))
        except ValueError as error:
            raise InputError(f"rpn {error}", "rpn") from None

    def weight(self, score: Score) -> int:
        """A number that is higher for the risk that ranks first.

        It orders by RPN, then severity, then occurrence. Where a table decides the band, the
        band comes before them all.
        """
        by_rpn = (score.rpn * 100 + score.severity) * 100 + score.occurrence
        return self.tier(score) * 10**8 + by_rpn

    def tier(self, score: Score) -> int:
        """What ranks before the RPN: the band's position where a table decides it, else 0."""
        return 0 if self.definition.banded_by == "rpn" else list(self.bands).index(score.band)

    def rank(self, scores: Iterable[Score]) -> list[int]:
        """The rank of each score, in the order given. Equal ratings share a rank."""
        weights = [self.weight(score) for score in scores]
        ranks = ranks_of(weights)
        return [ranks[weight] for weight in weights]

    def _rpn_band(self, rpn: int) -> Band:
        return next(band for band in self.definition.bands if rpn <= (band.max_rpn or 0))

    def _compute(
        self, ratings: Ratings, priority: Priority | None, cell: MatrixCell | None
    ) -> Score:
        rpn = prod(ratings)
        group = self.matrix_classes[cell.matrix_class] if cell else None
        if priority and self.definition.banded_by == "action_priority":
            band = self.definition.bands[PRIORITIES.index(priority)]
        elif group and self.definition.banded_by == "matrix":
            band = self.definition.bands[list(self.matrix_classes).index(group.key)]
        else:
            band = self._rpn_band(rpn)
        rules = [rule for rule in self.definition.rules if _holds(rule, ratings)]
        action = (
            band.action_required
            or priority == "H"
            or bool(group and group.action_required)
            or any(rule.action_required for rule in rules)
        )
        review = action or priority == "M" or bool(rules or (group and group.review_required))
        return Score(
            *ratings,
            rpn=rpn,
            band=band.key,
            action_required=action,
            review_required=review,
            flags=tuple(sorted(rule.flag for rule in rules)),
            action_priority=priority,
            matrix_cell=cell.matrix_cell if cell else None,
            matrix_class=group.key if group else None,
        )


def _span(bounds: tuple[int, int]) -> range:
    return range(bounds[0], bounds[1] + 1)


def _holds(rule: Rule, ratings: Ratings) -> bool:
    floors = (rule.min_severity, rule.min_occurrence, rule.min_detection, rule.min_rpn)
    values = (*ratings, prod(ratings))
    if any(floor and value < floor for value, floor in zip(values, floors, strict=True)):
        return False
    high = rule.high_ratings
    return high is None or sum(rating >= high.min_rating for rating in ratings) >= high.count
