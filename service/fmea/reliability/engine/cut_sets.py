"""Minimal cut sets: the least sets of events that make a function true while no other occurs.

With negations, these are the sets left by dropping the negated events and minimising.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from heapq import heappop, heappush
from math import inf, log
from typing import TypeAlias

import numpy as np
from oxidd.bcdd import BCDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from fmea.reliability.engine.diagram import Diagram, flatten
from fmea.reliability.engine.managers import Managers, capacities
from fmea.reliability.engine.solution import TOP, Part, Solution
from fmea.reliability.limits import Limits

# Stands for −log 0: dearer than any set of possible events, yet finite, so the set is still listed.
_IMPOSSIBLE = 1e6
_ROOM_PER_NODE = 4
_NODES_AT_ONCE = 256

_Chosen: TypeAlias = "tuple[int, _Chosen] | None"
_Agenda: TypeAlias = "tuple[int, int, _Agenda] | None"


def single_points(solution: Solution) -> set[int]:
    """The variables that are a minimal cut set alone. This needs none of the other cut sets."""
    alone = {TOP}
    for head, diagram, _ in reversed(solution.parts):
        if head not in alone:
            continue
        alone.remove(head)
        at_rest = np.arange(len(diagram)) == 1
        for _, nodes in reversed(diagram.levels):
            at_rest[nodes] = at_rest[diagram.low[nodes]]
        node = diagram.root
        if at_rest[node]:
            continue
        for literal, nodes in diagram.levels:
            if nodes.start <= node < nodes.stop:
                if at_rest[diagram.high[node]]:
                    alone.add(literal)
                node = diagram.low[node]
    return alone


@dataclass(frozen=True)
class CutSets:
    families: dict[int, Diagram]
    """The zero-suppressed diagram of each part's cut sets, in the order of the parts."""

    def count(self) -> int:
        counts: dict[int, int] = {}
        for head, family in self.families.items():
            below = np.zeros(len(family), object)  # counts outgrow 64 bits
            below[1] = 1
            for literal, nodes in reversed(family.levels):
                with_it = below[family.high[nodes]] * counts.get(literal, 1)
                below[nodes] = with_it + below[family.low[nodes]]
            counts[head] = below[family.root]
        return counts[TOP]

    def most_probable(
        self, how_many: int, probability: Mapping[int, float], limits: Limits
    ) -> list[list[int]]:
        """Best first. Each set is the best completion of a path that an earlier one left."""
        best, regret, literals = self._costs(probability)
        top = self.families[TOP].root
        paths: list[tuple[float, int, _Agenda, _Chosen]] = []
        if best < inf:
            paths.append((best, 0, (TOP, top, None), None))
        found: list[list[int]] = []
        tickets = 0
        while paths and len(found) < how_many:
            limits.check_time()
            cost, _, agenda, chosen = heappop(paths)
            while agenda is not None:
                head, node, agenda = agenda
                if node == 1:
                    continue
                family, literal = self.families[head], literals[head].item(node)
                without: tuple[_Agenda, _Chosen] = (head, family.low.item(node), agenda), chosen
                agenda = head, family.high.item(node), agenda
                if literal in self.families:
                    agenda = literal, self.families[literal].root, agenda
                else:
                    chosen = literal, chosen
                other, extra = without, regret[head].item(node)
                if extra < 0:
                    other, (agenda, chosen) = (agenda, chosen), without
                if abs(extra) < inf:
                    tickets += 1
                    heappush(paths, (cost + abs(extra), tickets, *other))
            found.append(_unwind(chosen))
            if len(paths) > 4 * how_many:
                paths = sorted(paths)[:how_many]
        return found

    def _costs(
        self, probability: Mapping[int, float]
    ) -> tuple[float, dict[int, np.ndarray], dict[int, np.ndarray]]:
        """The least −log P of a set; and by node, the cost of leaving its variable out."""
        cost = {literal: -log(p) if p else _IMPOSSIBLE for literal, p in probability.items()}
        regret, literals = {}, {}
        for head, family in self.families.items():
            least = np.zeros(len(family))
            least[0] = inf
            regret[head] = np.zeros(len(family))
            literals[head] = np.zeros(len(family), np.intp)
            for literal, nodes in reversed(family.levels):
                with_it = least[family.high[nodes]] + cost[literal]
                without = least[family.low[nodes]]
                least[nodes] = np.minimum(with_it, without)
                with np.errstate(invalid="ignore"):  # no path enters a node with no set below it
                    regret[head][nodes] = without - with_it
                literals[head][nodes] = literal
            cost[head] = least.item(family.root)
        return cost[TOP], regret, literals


def _unwind(chosen: _Chosen) -> list[int]:
    literals = []
    while chosen is not None:
        literal, chosen = chosen
        literals.append(literal)
    return literals


def minimal_cut_sets(solution: Solution, limits: Limits) -> CutSets:
    """Raises LimitError if they do not fit."""
    boolean, sets = Managers(BCDDManager), Managers(ZBDDManager)

    def family(part: Part) -> Diagram:
        monotone = part.diagram
        if part.negated:
            monotone = _fit(lambda room: _closure(part, boolean, room, limits), monotone, limits)
        return _fit(lambda room: _minimal(monotone, sets, room, limits), monotone, limits)

    return CutSets({part.head: family(part) for part in solution.parts})


def _fit(make: Callable[[int], Diagram], source: Diagram, limits: Limits) -> Diagram:
    for capacity in capacities(limits, _ROOM_PER_NODE * len(source)):
        # oxidd aborts if it has no room for the node that it makes with each variable.
        if capacity > _ROOM_PER_NODE * len(source.levels):
            try:
                return make(capacity)
            except DDMemoryError:
                continue
    raise limits.past_nodes()


def _bottom_up(diagram: Diagram, limits: Limits) -> Iterator[tuple[int, int, slice]]:
    """Each level's depth, literal and nodes. A wide level comes in runs, to watch the time."""
    for depth, (literal, nodes) in reversed(list(enumerate(diagram.levels))):
        for start in range(nodes.start, nodes.stop, _NODES_AT_ONCE):
            limits.check_time()
            yield depth, literal, slice(start, min(start + _NODES_AT_ONCE, nodes.stop))


def _closure(part: Part, managers: Managers[BCDDManager], room: int, limits: Limits) -> Diagram:
    """The least monotone function above the part's, which has the same minimal cut sets."""
    diagram = part.diagram
    manager = managers.get(room, len(diagram.levels))
    ends = manager.false(), manager.true()
    made = [*ends] + [ends[0]] * (len(diagram) - 2)
    for depth, literal, nodes in _bottom_up(diagram, limits):
        high = [made[node] for node in diagram.high[nodes].tolist()]
        low = [made[node] for node in diagram.low[nodes].tolist()]
        if literal in part.negated:
            high = [with_it | without for with_it, without in zip(high, low, strict=True)]
        made[nodes] = map(manager.var(depth).ite, high, low)
    return flatten(made[diagram.root], ends, [level.literal for level in diagram.levels], limits)


def _minimal(
    diagram: Diagram, managers: Managers[ZBDDManager], room: int, limits: Limits
) -> Diagram:
    """The minimal cut sets of a monotone function, after Rauzy (1993).

    A minimal set of the high branch that also satisfies the low branch is minimal there too,
    so plain set difference, which oxidd has, is enough to drop it.
    """
    manager = managers.get(room, len(diagram.levels))
    ends = manager.empty(), manager.base()
    made = [*ends] + [ends[0]] * (len(diagram) - 2)
    for depth, _, nodes in _bottom_up(diagram, limits):
        make_node = manager.singleton(depth).make_node
        edges = zip(diagram.high[nodes].tolist(), diagram.low[nodes].tolist(), strict=True)
        made[nodes] = [make_node(made[high] - made[low], made[low]) for high, low in edges]
    return flatten(made[diagram.root], ends, [level.literal for level in diagram.levels], limits)
