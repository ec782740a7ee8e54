"""Rewrites that keep a function the same and make its decision diagrams smaller."""

from collections import Counter, defaultdict

from fmea.reliability.engine.logic import Logic, Operator

_WIDEST_GROUP = 64


def simplify(logic: Logic, root: int) -> int:
    """A literal equal to `root`, with as many independent subtrees as can be found cheaply."""
    return _group(logic, _merge(logic, root))


def _merge(logic: Logic, root: int) -> int:
    """Fold each AND that only one other AND uses into that one."""
    nodes = logic.nodes
    gates = logic.gates_under(root)
    uses = Counter(literal >> 1 for gate in gates for literal in nodes[gate].inputs)
    folded = {
        literal
        for gate in gates
        if nodes[gate].operator is Operator.AND
        for literal in nodes[gate].inputs
        if not literal & 1
        and uses[literal >> 1] == 1
        and nodes[literal >> 1].operator is Operator.AND
    }
    renamed: dict[int, int] = {}
    for gate in gates:
        if 2 * gate in folded:
            continue
        inputs = []
        waiting = list(reversed(nodes[gate].inputs))
        while waiting:
            literal = waiting.pop()
            if literal in folded:
                waiting.extend(reversed(nodes[literal >> 1].inputs))
            else:
                inputs.append(renamed.get(literal, literal))
        _rename(renamed, gate, logic.gate_like(nodes[gate], inputs))
    return renamed.get(root, root)


def _group(logic: Logic, root: int) -> int:
    """Give inputs that always appear together, in the same ANDs, a gate of their own."""
    nodes = logic.nodes
    gates = logic.gates_under(root)
    parents = defaultdict(list)
    for gate in gates:
        is_and = nodes[gate].operator is Operator.AND
        for literal in nodes[gate].inputs:
            parents[literal].append(gate if is_and else -literal)
    # Whether a node is a tree of its own: nothing else uses anything below it.
    private: dict[int, bool] = {}
    renamed: dict[int, int] = {}
    for gate in gates:
        node = nodes[gate]
        groups: dict[object, list[int]] = defaultdict(list)
        private[gate] = True
        for place, literal in enumerate(node.inputs):
            free = literal ^ 1 not in parents and private.get(literal >> 1, True)
            private[gate] &= free and len(parents[literal]) == 1
            together = free and node.operator is Operator.AND
            groups[tuple(parents[literal]) if together else place].append(literal)
        inputs = [
            _narrow_and(logic, [renamed.get(literal, literal) for literal in sorted(group)])
            for group in groups.values()
        ]
        _rename(renamed, gate, logic.gate_like(node, inputs))
    return renamed.get(root, root)


def _narrow_and(logic: Logic, inputs: list[int]) -> int:
    """An AND as a shallow tree, so that no diagram has a level for each of its many inputs."""
    while len(inputs) > 1:
        inputs = [
            logic.all_of(inputs[start : start + _WIDEST_GROUP])
            for start in range(0, len(inputs), _WIDEST_GROUP)
        ]
    return inputs[0]


def _rename(renamed: dict[int, int], gate: int, literal: int) -> None:
    renamed[2 * gate] = literal
    renamed[2 * gate + 1] = literal ^ 1
