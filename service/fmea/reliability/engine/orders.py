"""Variable orders for a module. Most are depth-first walks, and none is good on every tree."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property

from fmea.reliability.engine.logic import Logic
from fmea.reliability.engine.modules import Module

# Choosing afresh after each input is quadratic, so wider gates are sorted once.
_WIDEST_RESORTED = 64
# More gates than this for each variable are the mark of a network, and of no written tree.
_MESH = 10
# Leaves times inputs: weighing afresh after each leaf takes about a second at this.
_MOST_REWEIGHED = 4_000_000


class Orders:
    def __init__(self, logic: Logic, module: Module) -> None:
        self._module = module
        self._inputs = {
            gate: [literal >> 1 for literal in logic.nodes[gate].inputs] for gate in module.gates
        }
        self._uses = Counter(node for inputs in self._inputs.values() for node in inputs)

    def __iter__(self) -> Iterator[list[int]]:
        if len(self._module.gates) < 2:
            yield self._module.leaves
            return
        is_mesh = len(self._module.gates) > _MESH * len(self._module.leaves)
        if is_mesh:
            yield self._shallowest_first()
        yield self._fewest_new_first()
        yield self._most_paths_first()
        if len(self._module.leaves) * self._uses.total() <= _MOST_REWEIGHED:
            yield self._most_influence_first()
        weight = self._weights()
        yield self._walk(lambda node, _: (-weight[node], -self._uses[node]))
        yield self._walk(lambda node, _: (-self._uses[node], -weight[node]))
        if not is_mesh:
            yield self._shallowest_first()

    def _shallowest_first(self) -> list[int]:
        """By the longest path from the top, which in a network is the order of its edges."""
        depth = Counter[int]()
        for gate, inputs in reversed(self._inputs.items()):
            for node in inputs:
                depth[node] = max(depth[node], depth[gate] + 1)
        return sorted(self._module.leaves, key=depth.__getitem__)

    def _fewest_new_first(self) -> list[int]:
        """Go on with the gate that adds the fewest variables to those already placed."""
        support = self._support

        def rank(node: int, unplaced: int) -> tuple[int, ...]:
            new = (support[node] & unplaced).bit_count()
            return node not in self._inputs, new, -self._uses[node]

        return self._walk(rank)

    def _most_paths_first(self) -> list[int]:
        """Go on with the input that the most paths from the top lead to."""
        support, paths = self._support, Counter([self._module.gates[-1]])
        for gate, inputs in reversed(self._inputs.items()):
            for node in inputs:
                paths[node] += paths[gate]
        return self._walk(
            lambda node, unplaced: (-paths[node], (support[node] & unplaced).bit_count())
        )

    def _most_influence_first(self) -> list[int]:
        """Minato's rule: share a weight out from the top, take the heaviest leaf out, repeat."""
        support, order = self._support, []
        unplaced = (1 << len(self._module.leaves)) - 1
        while unplaced:
            weight = dict.fromkeys(support, 0.0)
            weight[self._module.gates[-1]] = 1.0
            for gate, inputs in reversed(self._inputs.items()):
                if support[gate] & unplaced:
                    left = [node for node in inputs if support[node] & unplaced]
                    for node in left:
                        weight[node] += weight[gate] / len(left)
            leaves = (leaf for leaf in self._module.leaves if support[leaf] & unplaced)
            order.append(max(leaves, key=weight.__getitem__))
            unplaced ^= support[order[-1]]
        return order

    @cached_property
    def _support(self) -> dict[int, int]:
        """The bit set of the leaves under each node."""
        support = {leaf: 1 << place for place, leaf in enumerate(self._module.leaves)}
        for gate, inputs in self._inputs.items():
            support[gate] = 0
            for node in inputs:
                support[gate] |= support[node]
        return support

    def _weights(self) -> dict[int, int]:
        """How many leaves each node would have if no subtree were shared."""
        weight = dict.fromkeys(self._module.leaves, 1)
        for gate, inputs in self._inputs.items():
            weight[gate] = sum(weight[node] for node in inputs)
        return weight

    def _walk(self, rank: Callable[[int, int], tuple[int, ...]]) -> list[int]:
        """Leaves as they are met. `rank` takes a node and the bit set of leaves not yet met."""
        place = {leaf: place for place, leaf in enumerate(self._module.leaves)}
        unplaced = (1 << len(place)) - 1

        def by_rank(node: int) -> tuple[int, ...]:
            return rank(node, unplaced)

        order = []
        met = set()
        waiting = [[self._module.gates[-1]]]
        while waiting:
            siblings = waiting[-1]
            if 1 < len(siblings) <= _WIDEST_RESORTED:
                siblings.sort(key=by_rank, reverse=True)
            node = siblings.pop()
            if not siblings:
                waiting.pop()
            if node in met:
                continue
            met.add(node)
            if node in place:
                order.append(node)
                unplaced ^= 1 << place[node]
            elif inputs := [below for below in reversed(self._inputs[node]) if below not in met]:
                if len(inputs) > _WIDEST_RESORTED:
                    inputs.sort(key=by_rank, reverse=True)
                waiting.append(inputs)
        return order
