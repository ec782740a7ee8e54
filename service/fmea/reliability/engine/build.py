"""Builds the decision diagram of a module, trying variable orders under growing caps on nodes."""

from collections import Counter
from collections.abc import Iterable
from itertools import islice
from operator import itemgetter

from oxidd.bcdd import BCDDFunction, BCDDManager
from oxidd.util import DDMemoryError

from fmea.errors import LimitError
from fmea.reliability.engine.diagram import Diagram, flatten
from fmea.reliability.engine.logic import Logic, Node, Operator
from fmea.reliability.engine.managers import SMALL, Managers, capacities
from fmea.reliability.engine.modules import Module
from fmea.reliability.engine.orders import Orders
from fmea.reliability.limits import Limits

# oxidd recurses once for each variable, and overflows a stack of 8 MiB at about twice this.
MAX_VARIABLES = 20_000
_MOST_GATES_WHEN_SMALL = 10_000
# Filling a large manager in vain takes seconds, so fewer orders go on to each.
_ORDERS, _FEW_ORDERS = 4, 2
_LARGEST_TRIAL = 2**20
# The leader has this many times fewer gates left to build than the runner-up.
_CLEAR_LEAD = 4


def build(
    logic: Logic, module: Module, head: int, managers: Managers[BCDDManager], limits: Limits
) -> Diagram:
    """The diagram of the literal `head`. Each of its variables is false while all events are."""
    if len(module.leaves) > MAX_VARIABLES:
        raise LimitError(
            f"one part of the model ties {len(module.leaves):,} events together; "
            f"the limit is {MAX_VARIABLES:,}"
        )
    orders: Iterable[list[int]] = Orders(logic, module)
    is_settled = False
    for capacity in capacities(limits):
        if capacity == SMALL < limits.nodes and len(module.gates) > _MOST_GATES_WHEN_SMALL:
            continue
        # A runner-up that is far behind waits for the last manager, in case the leader fails.
        is_leader_alone = is_settled and _LARGEST_TRIAL < capacity < limits.nodes
        few = 1 if is_leader_alone else _FEW_ORDERS
        progress = []
        for order in islice(orders, few if capacity > _LARGEST_TRIAL else None):
            attempt = _Attempt(logic, module, order, managers.get(capacity, len(order)))
            root = attempt.run(head, limits)
            if root is not None:
                ends = root.manager.false(), root.manager.true()
                return flatten(root, ends, [_unrested(logic, leaf) for leaf in order], limits)
            progress.append((len(module.gates) - attempt.gates_built, order))
            del attempt
        if is_leader_alone:
            continue
        # How far an order gets in a small manager foretells the size of its diagram quite well.
        progress.sort(key=itemgetter(0))
        orders = [order for _, order in progress[:_ORDERS]]
        is_settled = len(progress) > 1 and _CLEAR_LEAD * progress[0][0] < progress[1][0]
    raise limits.past_nodes()


def _unrested(logic: Logic, node: int) -> int:
    return 2 * node + logic.at_rest[node]


class _Attempt:
    def __init__(
        self, logic: Logic, module: Module, order: list[int], manager: BCDDManager
    ) -> None:
        self._logic, self._module, self._order, self._manager = logic, module, order, manager
        self.gates_built = 0

    def run(self, head: int, limits: Limits) -> BCDDFunction | None:
        """The function of `head`, or None if the manager fills up."""
        try:
            function = self._build(limits)[head >> 1]
        except DDMemoryError:
            return None
        return ~function if head & 1 else function

    def _build(self, limits: Limits) -> dict[int, BCDDFunction]:
        nodes, manager = self._logic.nodes, self._manager
        built = {
            leaf: manager.not_var(level) if self._logic.at_rest[leaf] else manager.var(level)
            for level, leaf in enumerate(self._order)
        }
        uses = Counter(
            literal >> 1 for gate in self._module.gates for literal in nodes[gate].inputs
        )
        for gate in self._module.gates:
            limits.check_time()
            inputs = []
            for literal in nodes[gate].inputs:
                uses[literal >> 1] -= 1
                # Letting go of a function after its last use lets oxidd reclaim its nodes.
                function = built[literal >> 1] if uses[literal >> 1] else built.pop(literal >> 1)
                inputs.append(~function if literal & 1 else function)
            built[gate] = self._apply(nodes[gate], inputs)
            self.gates_built += 1
        return built

    def _apply(self, node: Node, inputs: list[BCDDFunction]) -> BCDDFunction:
        if node.operator is Operator.XOR:
            return inputs[0] ^ inputs[1]
        # From the bottom up, each step adds nodes on top instead of copying what is there.
        inputs.sort(key=lambda function: function.node_level() or 0)
        if node.operator is Operator.AND:
            result = inputs.pop()
            while inputs:
                result &= inputs.pop()
            return result
        reached = [self._manager.true()] + [self._manager.false()] * node.k
        for seen in range(1, len(inputs) + 1):
            function = inputs.pop()
            for k in range(min(seen, node.k), max(0, node.k - len(inputs) - 1), -1):
                reached[k] = function.ite(reached[k - 1], reached[k])
        return reached[node.k]
