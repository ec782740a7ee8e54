"""Spreads a definition's matrix and priority table over single ratings."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from fmea.scoring.definition import Definition, Matrix, MatrixStep, PriorityRow

Ratings = tuple[int, int, int]
"""Severity, occurrence, detection."""

RATING_NAMES = ("severity", "occurrence", "detection")


@dataclass(frozen=True, slots=True)
class MatrixCell:
    """One cell of a matrix. Each range is `(low, high)`, and the score is S × O."""

    matrix_cell: str
    matrix_class: str
    severity_code: str
    occurrence_code: str
    severity_range: tuple[int, int]
    occurrence_range: tuple[int, int]
    score_range: tuple[int, int]


def combinations(definition: Definition) -> Iterator[Ratings]:
    severity, occurrence, detection = (range(1, top + 1) for top in definition.top_ratings)
    return product(severity, occurrence, detection)


def covered_by(row: PriorityRow) -> Iterator[Ratings]:
    severity, occurrence, detection = (
        range(low, high + 1) for low, high in (row.severity, row.occurrence, row.detection)
    )
    return product(severity, occurrence, detection)


def cell_names(matrix: Matrix) -> list[str]:
    return [row.code + column.code for row, column in product(matrix.occurrence, matrix.severity)]


def matrix_cells(matrix: Matrix) -> Iterator[MatrixCell]:
    classes = {cell: group.key for group in matrix.classes for cell in group.cells}
    for (row, occurrence), (column, severity) in product(
        _ranges(matrix.occurrence), _ranges(matrix.severity)
    ):
        yield MatrixCell(
            matrix_cell=row + column,
            matrix_class=classes[row + column],
            severity_code=column,
            occurrence_code=row,
            severity_range=severity,
            occurrence_range=occurrence,
            score_range=(severity[0] * occurrence[0], severity[1] * occurrence[1]),
        )


def written(ratings: Ratings) -> str:
    """Ratings as they stand in a message."""
    return "S {}, O {}, D {}".format(*ratings)


def _ranges(steps: list[MatrixStep]) -> Iterator[tuple[str, tuple[int, int]]]:
    low = 1
    for step in steps:
        yield step.code, (low, step.max_rating)
        low = step.max_rating + 1
