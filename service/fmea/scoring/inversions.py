"""Finds where two rankings disagree: pairs that one puts strictly the other way round."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import groupby

Points = Mapping[int, tuple[float, int]]
"""By position in the input, an expected cost and an RPN."""


def inversions_by_position(points: Points) -> dict[int, int]:
    """How many inverted pairs each point is part of, in O(n log n)."""
    top = max((rpn for _, rpn in points.values()), default=0)
    mirrored = {position: (-cost, top + 1 - rpn) for position, (cost, rpn) in points.items()}
    dearer, cheaper = _dearer_with_lower_rpn(points, top), _dearer_with_lower_rpn(mirrored, top)
    return {position: dearer[position] + cheaper[position] for position in points}


def inverted_pairs(points: Points) -> Iterator[tuple[int, int]]:
    """Each pair as (the dearer point, the one with the higher RPN), widest RPN gap first
    for each cheaper point. Lazy, since there can be n²/2 of them."""
    dearer: dict[int, list[int]] = defaultdict(list)
    lowest = float("inf")
    for group in _by_falling_cost(points):
        for position, rpn in group:
            if rpn > lowest:
                for lower in sorted(key for key in dearer if key < rpn):
                    yield from ((other, position) for other in dearer[lower])
        for position, rpn in group:
            dearer[rpn].append(position)
            lowest = min(lowest, rpn)


def _by_falling_cost(points: Points) -> Iterator[list[tuple[int, int]]]:
    """Groups of equal cost, as (position, RPN)."""
    order = sorted(points, key=lambda position: -points[position][0])
    for _, group in groupby(order, key=lambda position: points[position][0]):
        yield [(position, points[position][1]) for position in group]


def _dearer_with_lower_rpn(points: Points, top: int) -> dict[int, int]:
    seen = [0] * (top + 1)  # a Fenwick tree over the RPNs of the dearer points
    counts = {}
    for group in _by_falling_cost(points):
        for position, rpn in group:
            count, node = 0, rpn - 1
            while node:
                count += seen[node]
                node &= node - 1
            counts[position] = count
        for _, node in group:
            while node <= top:
                seen[node] += 1
                node += node & -node
    return counts
