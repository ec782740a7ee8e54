"""A decision diagram as arrays, which numpy can evaluate a level at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, compress, count
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from oxidd.bcdd import BCDDFunction
from oxidd.zbdd import ZBDDFunction

from fmea.reliability.limits import Limits

Floats = NDArray[np.float64]
Chances = Mapping[int, Floats]
"""For each literal, rows for P(true) and P(false), with a column per case or one for all.

Both rows are carried throughout, since 1 − x loses every digit of a value near 0 or 1.
"""

_Function = TypeVar("_Function", BCDDFunction, ZBDDFunction)
_VALUES_AT_ONCE = 2**22
# A node takes about four times the memory here, while it is copied, as in oxidd.
_COPY_COST = 4


class Level(NamedTuple):
    literal: int
    nodes: slice


@dataclass(frozen=True)
class Diagram:
    """Node 0 is false (or no set), node 1 is true (or the empty set), and levels run top down."""

    root: int
    levels: list[Level]
    high: NDArray[np.intp]
    low: NDArray[np.intp]

    def __len__(self) -> int:
        return len(self.high)

    def node_chances(self, chances: Chances, cases: slice, width: int) -> Floats:
        """P(true) and P(false) of every node, for `width` cases."""
        value = np.empty((len(self), 2, width))
        value[0], value[1] = ((0.0,), (1.0,)), ((1.0,), (0.0,))
        for literal, nodes in reversed(self.levels):
            chance = chances[literal]
            true, false = chance if chance.shape[1] == 1 else chance[:, cases]
            value[nodes] = true * value[self.high[nodes]] + false * value[self.low[nodes]]
        return value

    def chance(self, chances: Chances) -> Floats:
        """P(true) and P(false) of the whole diagram."""
        cases = max((chances[level.literal].shape[1] for level in self.levels), default=1)
        step = max(1, _VALUES_AT_ONCE // len(self))
        result = np.empty((2, cases))
        for start in range(0, cases, step):
            stop = min(start + step, cases)
            values = self.node_chances(chances, slice(start, stop), stop - start)
            result[:, start:stop] = values[self.root]
        return np.minimum(result, 1.0)


def flatten(
    root: _Function, ends: tuple[_Function, _Function], literals: Sequence[int], limits: Limits
) -> Diagram:
    """Copy a diagram out of oxidd. `ends` are its terminals, and `literals` name its levels."""
    if root in ends:
        return Diagram(ends.index(root), [], np.arange(2), np.arange(2))
    kind = type(root)
    # Each edge draws a ticket, and a node is known by the ticket of the first edge to reach it.
    # That keeps the loop over nodes inside `map`, at twice the speed of a Python loop.
    known = {ends[0]: 0, ends[1]: 1, root: 2}
    next_ticket = 3
    wave = [root]
    depths: list[NDArray[np.intp]] = []
    edges: list[NDArray[np.intp]] = []
    while wave:
        limits.check_time()
        if len(known) * _COPY_COST > limits.nodes:
            raise limits.past_nodes()
        depths.append(np.fromiter(map(kind.node_level, wave), np.intp, len(wave)))
        children = list(chain.from_iterable(filter(None, map(kind.cofactors, wave))))
        drawn = map(known.setdefault, children, count(next_ticket))
        tickets = np.fromiter(drawn, np.intp, len(children))
        is_new = tickets == np.arange(next_ticket, next_ticket + len(children))
        edges.append(tickets)
        next_ticket += len(children)
        wave = list(compress(children, is_new.tolist()))

    depth = np.concatenate(depths)
    top_down = np.argsort(depth, kind="stable")
    order = np.concatenate(([0, 1], top_down + 2))
    number = np.empty(next_ticket, np.intp)
    number[np.fromiter(known.values(), np.intp, len(known))[order]] = np.arange(len(order))
    high, low = number[np.concatenate([[0, 0, 1, 1], *edges]).reshape(-1, 2)[order].T]
    levels = []
    start = 2
    for literal, size in zip(literals, np.bincount(depth).tolist(), strict=False):
        if size:
            levels.append(Level(literal, slice(start, start + size)))
            start += size
    return Diagram(2, levels, high, low)
