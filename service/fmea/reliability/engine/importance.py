"""How the probability of a function depends on each of its variables.

Every figure is a sum of positive terms or is worked out in long integers, so that a tiny value
beside a large one keeps its digits.
"""

from typing import NamedTuple

import numpy as np

from fmea.reliability.engine.diagram import Chances, Diagram, Floats
from fmea.reliability.engine.solution import TOP, Solution
from fmea.reliability.limits import Limits

# The second reaches below the smallest float.
_FRACTION_BITS = (256, 1200)
_SAFE_BITS = 80


class Effect(NamedTuple):
    """The probability of the function with one variable fixed."""

    if_true: float
    if_false: float
    difference: float


def effects(solution: Solution, chances: Chances, limits: Limits) -> dict[int, Effect]:
    """The effect of each variable that the function depends on, for one case."""
    known = solution.part_chances(chances)
    found = {TOP: Effect(1.0, 0.0, 1.0)}
    for head, diagram, _ in reversed(solution.parts):
        outer = found.pop(head)
        limits.check_time()
        weights = np.array([outer.if_true, outer.if_false])
        reach = _reach(diagram, known)
        fixed = _with_each_fixed(diagram, known, reach) @ weights
        differences = _differences(diagram, known, reach, limits)
        for level, (if_true, if_false), difference in zip(
            diagram.levels, fixed.tolist(), differences, strict=True
        ):
            found[level.literal] = Effect(if_true, if_false, difference * outer.difference)
    return found


def _reach(diagram: Diagram, chances: Chances) -> Floats:
    """The probability that the path from the root passes each node."""
    reach = np.zeros(len(diagram))
    reach[diagram.root] = 1.0
    for literal, nodes in diagram.levels:
        true, false = chances[literal][:, 0]
        np.add.at(reach, diagram.high[nodes], reach[nodes] * true)
        np.add.at(reach, diagram.low[nodes], reach[nodes] * false)
    return reach


def _with_each_fixed(diagram: Diagram, chances: Chances, reach: Floats) -> Floats:
    """By level, by the variable's value (true, false): P(true) and P(false) of the diagram."""
    value = diagram.node_chances(chances, slice(0, 1), 1)[:, :, 0]
    bottom = len(diagram.levels)
    depth = np.full(len(diagram), bottom)
    for place, level in enumerate(diagram.levels):
        depth[level.nodes] = place
    # What the edges from the levels above carry, by the level at which they land.
    landing = np.zeros((2, bottom + 1))
    fixed = np.empty((bottom, 2, 2))
    for place, (literal, nodes) in enumerate(diagram.levels):
        passing = landing[:, place + 1 :].sum(axis=1)
        for side, children in enumerate((diagram.high[nodes], diagram.low[nodes])):
            carried = value[children].T * reach[nodes]
            fixed[place, side] = passing + carried.sum(axis=1)
            for row in (0, 1):
                np.add.at(landing[row], depth[children], carried[row] * chances[literal][side, 0])
    return fixed


def _differences(diagram: Diagram, chances: Chances, reach: Floats, limits: Limits) -> list[float]:
    """By level, P(true) with the variable true less P(true) with it false."""
    differences: list[float] = []
    for bits in _FRACTION_BITS:
        one = 1 << bits
        value = np.zeros(len(diagram), object)
        value[1] = one
        differences.clear()
        for literal, nodes in reversed(diagram.levels):
            limits.check_time()
            true, false = chances[literal][:, 0].tolist()
            high, low = value[diagram.high[nodes]], value[diagram.low[nodes]]
            gap = high - low
            numerator, denominator = min(true, false).as_integer_ratio()
            step = (gap * numerator) >> (denominator.bit_length() - 1)
            value[nodes] = low + step if true <= false else high - step
            differences.append(float((gap / one).astype(float) @ reach[nodes]))
        if all(abs(difference) > 2.0 ** (_SAFE_BITS - bits) for difference in differences):
            break
    return differences[::-1]
