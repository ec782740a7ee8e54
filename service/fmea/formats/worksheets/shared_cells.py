"""Reads ratings that share a cell, such as `7/3/2` under the header "S/O/D"."""

from collections.abc import Mapping
from dataclasses import replace

from fmea.formats.worksheets.candidates import STRONG, rpn_strength
from fmea.formats.worksheets.columns import Column
from fmea.formats.worksheets.values import part_of, plain_number
from fmea.scoring.tables import RATING_NAMES


def shared_ratings(columns: list[Column], fixed: Mapping[str, Column | None]) -> dict[str, Column]:
    """By field, the parts of such columns. Empty unless it is plain which set is which."""
    shared = [column for column in columns if column.label.listed_ratings and _holds_three(column)]
    before = [column for column in shared if not column.full_label.is_after]
    after = [column for column in shared if column.full_label.is_after]
    if len(before) == 2 and not after and _follows(*before):
        after = [before.pop()]
    if len(before) > 1 or len(after) > 1:
        return {}
    found = {}
    for prefix, chosen in (("", before), ("after_", after)):
        for column in chosen:
            for part, rating in enumerate(column.label.listed_ratings):
                cells = [part_of(cell, part) for cell in column.cells]
                found[prefix + rating] = replace(column, cells=cells, part=part)
            if all("=" in str(cell) for cell in column.cells if cell != ""):
                found[f"{prefix}rpn"] = column
            beside = columns[column.index + 1 : column.index + 2]
            found |= {f"{prefix}rpn": c for c in beside if rpn_strength(c) == STRONG}
    return {name: column for name, column in found.items() if name not in fixed}


def _follows(first: Column, second: Column) -> bool:
    return first.full_label.is_earlier and not second.full_label.is_earlier


def _holds_three(column: Column) -> bool:
    """A column headed "SxOxD" may hold the product instead."""
    filled = [cell for cell in column.cells if cell != ""]
    split = sum(
        all(plain_number(part_of(cell, part)) is not None for part in range(len(RATING_NAMES)))
        for cell in filled
    )
    return 2 * split > len(filled)
