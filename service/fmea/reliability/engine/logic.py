"""A Boolean function as a graph of gates, simplified as it is built.

A literal is twice a node's number, plus one if negated, so `literal ^ 1` is its negation.
An OR is a negated AND of negations, which lets one rule serve for both.
"""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

FALSE, TRUE = 0, 1


class Operator(Enum):
    VARIABLE = "variable"
    AND = "and"
    AT_LEAST = "atleast"
    XOR = "xor"


class Node(NamedTuple):
    operator: Operator
    inputs: tuple[int, ...] = ()
    k: int = 0


class Logic:
    """Nodes are numbered after their inputs, and equal gates are one node."""

    def __init__(self) -> None:
        self.nodes = [Node(Operator.VARIABLE)]
        self.at_rest = [False]
        """Each node's value while every variable is false."""
        self._known: dict[tuple[object, ...], int] = {}

    def variable(self) -> int:
        return self._append(Node(Operator.VARIABLE))

    def all_of(self, literals: Iterable[int]) -> int:
        inputs = dict.fromkeys(literals)
        inputs.pop(TRUE, None)
        if FALSE in inputs or any(literal ^ 1 in inputs for literal in inputs):
            return FALSE
        if len(inputs) < 2:
            return next(iter(inputs), TRUE)
        return self._gate(Node(Operator.AND, tuple(inputs)))

    def any_of(self, literals: Iterable[int]) -> int:
        return self.all_of(literal ^ 1 for literal in literals) ^ 1

    def at_least(self, k: int, literals: Iterable[int]) -> int:
        given = list(literals)
        k -= given.count(TRUE)
        inputs = tuple(literal for literal in given if literal > TRUE)
        if not 0 < k <= len(inputs):
            return TRUE if k <= 0 else FALSE
        if k == 1:
            return self.any_of(inputs)
        if k == len(inputs):
            return self.all_of(inputs)
        return self._gate(Node(Operator.AT_LEAST, inputs, k))

    def xor(self, first: int, second: int) -> int:
        if min(first, second) <= TRUE or first >> 1 == second >> 1:
            return first ^ second
        return self._gate(Node(Operator.XOR, (first, second)))

    def gate_like(self, node: Node, inputs: list[int]) -> int:
        """A gate of the same kind as `node`, over other inputs."""
        if node.operator is Operator.AND:
            return self.all_of(inputs)
        if node.operator is Operator.XOR:
            return self.xor(*inputs)
        return self.at_least(node.k, inputs)

    def gates_under(self, root: int) -> list[int]:
        """The gates that the literal `root` depends on, each after its inputs."""
        nodes = self.nodes
        found = {root >> 1}
        waiting = [root >> 1]
        while waiting:
            for literal in nodes[waiting.pop()].inputs:
                if literal >> 1 not in found:
                    found.add(literal >> 1)
                    waiting.append(literal >> 1)
        return sorted(number for number in found if nodes[number].inputs)

    def variables_under(self, root: int) -> set[int]:
        """The literals, not negated, of the variables that `root` is written over."""
        inputs = [at for gate in self.gates_under(root) for at in self.nodes[gate].inputs]
        return {at & ~1 for at in (root, *inputs) if at > TRUE and not self.nodes[at >> 1].inputs}

    def _gate(self, node: Node) -> int:
        key = (node.k, node.operator is Operator.XOR, *sorted(node.inputs))
        literal = self._known.get(key)
        if literal is None:
            literal = self._known[key] = self._append(node)
        return literal

    def _append(self, node: Node) -> int:
        true_inputs = sum(self.at_rest[literal >> 1] ^ (literal & 1) for literal in node.inputs)
        if node.operator is Operator.AND:
            self.at_rest.append(true_inputs == len(node.inputs))
        elif node.operator is Operator.AT_LEAST:
            self.at_rest.append(true_inputs >= node.k)
        else:
            self.at_rest.append(true_inputs == 1)
        self.nodes.append(node)
        return 2 * len(self.nodes) - 2
