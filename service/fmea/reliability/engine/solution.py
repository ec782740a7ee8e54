"""A solved Boolean function: a diagram for each module, ready to take probabilities."""

from collections import ChainMap
from dataclasses import dataclass
from typing import NamedTuple

from oxidd.bcdd import BCDDManager

from fmea.reliability.engine.build import build
from fmea.reliability.engine.diagram import Chances, Diagram, Floats, flatten
from fmea.reliability.engine.logic import TRUE, Logic, Operator
from fmea.reliability.engine.managers import SMALL, Managers
from fmea.reliability.engine.modules import Module, find_modules
from fmea.reliability.engine.simplify import simplify
from fmea.reliability.limits import Limits

TOP = -1
"""Stands for the whole function where parts are known by their literals."""


class Part(NamedTuple):
    head: int
    """The literal by which the part above knows this one, or `TOP`."""
    diagram: Diagram
    negated: frozenset[int]
    """The variables whose occurrence may make the part false again."""


@dataclass(frozen=True)
class Solution:
    parts: list[Part]
    """Each after those that it uses. All but the last are false while no event occurs."""

    def variables(self) -> set[int]:
        """The literals of the variables that the function depends on."""
        used = {level.literal for part in self.parts for level in part.diagram.levels}
        return used - {part.head for part in self.parts}

    def chance(self, chances: Chances) -> Floats:
        """P(true) and P(false) of the function, given those of its variables."""
        return self.part_chances(chances)[TOP]

    def part_chances(self, chances: Chances) -> Chances:
        """`chances`, with those of every part added."""
        of_parts: dict[int, Floats] = {}
        known = ChainMap(of_parts, chances)  # type: ignore[arg-type]  # only the first is written
        for part in self.parts:
            of_parts[part.head] = part.diagram.chance(known)
        return known


def solve(logic: Logic, root: int, limits: Limits) -> Solution:
    """Raises LimitError if a diagram does not fit."""
    managers = Managers(BCDDManager)
    root = simplify(logic, root)
    if root <= TRUE:
        manager = managers.get(SMALL, 0)
        ends = manager.false(), manager.true()
        return Solution([Part(TOP, flatten(ends[root], ends, [], limits), frozenset())])
    modules = find_modules(logic, root) or [Module([], [root >> 1])]
    parts = []
    for module in modules:
        is_top = module is modules[-1]
        head = root if is_top else 2 * module.gates[-1] + logic.at_rest[module.gates[-1]]
        diagram = build(logic, module, head, managers, limits)
        parts.append(Part(TOP if is_top else head, diagram, _negated(logic, module, head)))
    return Solution(_needed(parts))


def _needed(parts: list[Part]) -> list[Part]:
    """Without the parts that turn out to have no bearing on the one above."""
    used = {TOP}
    for part in reversed(parts):
        if part.head in used:
            used.update(level.literal for level in part.diagram.levels)
    return [part for part in parts if part.head in used]


def _negated(logic: Logic, module: Module, head: int) -> frozenset[int]:
    """The module's variables that are reached from `head` through an odd number of negations."""
    reached = {head}
    for gate in reversed(module.gates):
        node = logic.nodes[gate]
        signs = [sign for sign in (0, 1) if 2 * gate + sign in reached]
        for sign in (0, 1) if node.operator is Operator.XOR else signs:
            reached.update(literal ^ sign for literal in node.inputs)
    variables = (2 * leaf + logic.at_rest[leaf] for leaf in module.leaves)
    return frozenset(literal for literal in variables if literal ^ 1 in reached)
