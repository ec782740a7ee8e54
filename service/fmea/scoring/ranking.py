"""Competition ranking: equal values share a rank, and the next rank skips (1, 2, 2, 4)."""

from collections import Counter
from collections.abc import Iterable
from typing import TypeVar

Value = TypeVar("Value", bound=float)


def ranks_of(values: Iterable[Value] | Counter[Value]) -> dict[Value, int]:
    """The rank of each distinct value, highest first. A Counter gives how often each occurs."""
    ranks, ahead = {}, 0
    for value, count in sorted(Counter(values).items(), reverse=True):
        ranks[value] = ahead + 1
        ahead += count
    return ranks
