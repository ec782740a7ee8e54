"""What the columns under one header stand for."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import prod

from fmea.formats.worksheets.blocks import split_off
from fmea.formats.worksheets.columns import Column
from fmea.formats.worksheets.headers import Header
from fmea.formats.worksheets.model import (
    COLUMN_FIELDS,
    STRING_FIELDS,
    Finding,
    Overrides,
    UsedColumn,
)
from fmea.formats.worksheets.overrides import described, fixed_columns
from fmea.formats.worksheets.rating_columns import RatingColumns, find_rating_columns
from fmea.formats.worksheets.shared_cells import shared_ratings
from fmea.formats.worksheets.text_columns import find_text_columns
from fmea.formats.worksheets.writing import COLUMNS
from fmea.scoring.tables import RATING_NAMES

_SHIFTS = (1, -1, 2, -2)
_BY_CHANCE = 0.2  # the share of rows whose RPN may fit the wrong columns, or miss the right ones
# Columns that only this service writes. A few are enough, since people delete the empty ones.
_OWN_MARKS = {
    "source_row",
    "action_required",
    "review_required",
    "stated_rpn",
    "after_stated_rpn",
    "after_band",
    "matrix_cell",
    "matrix_class",
    "profile_digest",
    "first_band",
}
_ENOUGH_MARKS = 3


@dataclass(slots=True)
class Layout:
    header: Header
    columns: dict[str, list[Column]]
    """By field. Only some text fields have more than one."""
    ratings: RatingColumns
    verbatim: bool = False
    """Written by this product, so that each row stands alone and a blank is a blank."""
    extra: dict[str, Column] = field(default_factory=dict)
    """The further columns of such a file, by name."""
    is_given: bool = False
    """The caller named columns of ratings."""
    findings: list[Finding] = field(default_factory=list)

    @property
    def used_columns(self) -> list[UsedColumn]:
        return [
            UsedColumn(name, column.letter, column.title)
            for name in COLUMN_FIELDS
            for column in self.columns.get(name, ())
        ]

    @property
    def is_described(self) -> bool:
        return any(name in self.columns for name in ("failure_mode", "cause", "rpn"))

    @property
    def is_legend(self) -> bool:
        """Three scales side by side, or a table that looks up every combination of ratings."""
        if self.ratings.missing or any(
            "failure_mode" in c.label.strong or c.label.concepts == {"failure_mode"}
            for c in self.columns.get("failure_mode", ())
        ):
            return False
        numbers = [self.columns[r][0].numbers[r] for r in RATING_NAMES if r in self.columns]
        rows = [[n or 0 for n in ratings] for ratings in zip(*numbers, strict=True) if all(ratings)]
        scales = list(zip(*rows, strict=True))
        if len(rows) >= 3 and "rpn" not in self.columns:
            steps = [[b - a for a, b in pairwise(scale[:5])] for scale in scales]
            if (
                all(min(each) * max(each) > 0 for each in steps)
                and len({*map(frozenset, scales)}) == 1
            ):
                return True
        combinations = prod(len(set(scale)) for scale in scales)
        is_complete = len(set(map(tuple, rows))) == len(rows) >= 0.75 * combinations
        return len(rows) >= 8 and is_complete and "id" not in self.columns


def layout_of(header: Header, overrides: Overrides, needed: tuple[str, ...]) -> Layout:
    fixed = fixed_columns(overrides.columns, header.columns)
    own = _by_name(header)
    if own.keys() >= {*RATING_NAMES} and len(_OWN_MARKS & own.keys()) >= _ENOUGH_MARKS:
        chosen = {name: own[name] for name in COLUMN_FIELDS if name in own} | fixed
        found = {name: column for name, column in chosen.items() if column}
        ratings = RatingColumns(found, 1, missing=[r for r in needed if r not in found])
        stated = {name: own[name] for name in ("stated_rpn", "after_stated_rpn") if name in own}
        columns = {name: [column] for name, column in (found | stated).items()}
        extra = {name: column for name, column in own.items() if name and name not in COLUMNS}
        return Layout(header, columns, ratings, verbatim=True, extra=extra)

    header, findings = _without_neighbours(header) if not fixed else (header, [])
    ratings = _rating_columns(header, fixed, needed)
    if ratings.agreement < _BY_CHANCE and not fixed and (moved := _realigned(header, needed)):
        shift, header, ratings = moved
        side = "left" if shift > 0 else "right"
        detail = (
            f"Each header stands {abs(shift)} column(s) to the {side} of its values. Read that "
            "way, the ratings multiply to the sheet's RPN, so that is how it was read."
        )
        findings.append(Finding(header.bottom + 1, "header_shifted", detail))
    columns = _with_texts(header, ratings.found, fixed)
    if ratings.severities:
        columns["severity"] = ratings.severities
    is_given = not fixed.keys().isdisjoint(RATING_NAMES)
    findings += _doubts(ratings, header)
    return Layout(header, columns, ratings, is_given=is_given, findings=findings)


def _rating_columns(
    header: Header, fixed: dict[str, Column | None], needed: tuple[str, ...]
) -> RatingColumns:
    """Ratings that share a cell count only where they have no columns of their own."""
    ratings = find_rating_columns(header.columns, fixed, needed)
    shared = shared_ratings(header.columns, fixed)
    if not ratings.missing:
        has_after = any(f"after_{rating}" in ratings.found for rating in RATING_NAMES)
        shared = {n: c for n, c in shared.items() if n.startswith("after_") and not has_after}
    return find_rating_columns(header.columns, shared | fixed, needed) if shared else ratings


def _without_neighbours(header: Header) -> tuple[Header, list[Finding]]:
    apart, tables = split_off(header.columns)
    columns = [replace(c, header="", group="") if c.index in apart else c for c in header.columns]
    findings = [
        Finding(
            header.bottom + 1,
            "column_unused",
            f"Another table begins in {described(column)}, and was not read. Name its columns "
            "to score it.",
        )
        for column in tables
    ]
    return replace(header, columns=columns), findings


def _by_name(header: Header) -> dict[str, Column]:
    return {column.header.lower().replace(" ", "_"): column for column in reversed(header.columns)}


def _realigned(header: Header, needed: tuple[str, ...]) -> tuple[int, Header, RatingColumns] | None:
    """Exports often write an index column with no header, which moves every value along."""
    if not any("rpn" in column.label.strong for column in header.columns):
        return None
    for shift in _SHIFTS:
        titles = {column.index + shift: column for column in header.columns if column.header}
        if min(titles) < 0 or max(titles) >= len(header.columns):
            continue
        columns = [
            replace(column, header=titles[column.index].header, group=titles[column.index].group)
            if column.index in titles
            else replace(column, header="", group="")
            for column in header.columns
        ]
        ratings = find_rating_columns(columns, {}, needed)
        if ratings.agreement >= 1 - _BY_CHANCE and not ratings.inferred:
            return shift, replace(header, columns=columns), ratings
    return None


def _with_texts(
    header: Header, ratings: dict[str, Column], fixed: dict[str, Column | None]
) -> dict[str, list[Column]]:
    used = {column.index for column in ratings.values()}
    last_rating = max((ratings[r].index for r in RATING_NAMES if r in ratings), default=0)
    free = [column for column in header.columns if column.index not in used]
    texts = find_text_columns(free, last_rating)
    columns = {name: texts[name] for name in STRING_FIELDS if name in texts and name not in fixed}
    return columns | {name: [column] for name, column in ratings.items()}


def _doubts(ratings: RatingColumns, header: Header) -> list[Finding]:
    row = header.bottom + 1 or None
    inferred = [
        Finding(
            row,
            "column_inferred",
            f"No header names {name}. It was read from {described(ratings.found[name])}, since "
            "that makes the ratings multiply to the sheet's RPN.",
        )
        for name in ratings.inferred
    ]
    unused = [
        Finding(
            row,
            "column_unused",
            f"{candidate.rating.capitalize()} was read from "
            f"{described(ratings.found[candidate.rating])}, but {described(candidate.column)} "
            f"holds other such ratings. To use it, set column={candidate.rating}:"
            f"{candidate.column.index + 1}.",
        )
        for candidate in ratings.unused
    ]
    unsure = [
        Finding(
            row,
            "column_inferred",
            f"{name.capitalize()} was read from {described(ratings.found[name])}, whose header "
            f"may mean something else. If it does, set column={name}:COLUMN.",
        )
        for name in ratings.unsure
    ]
    return inferred + unsure + unused
