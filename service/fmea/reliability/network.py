"""When a network fails, as AND and OR gates over its edges, by the frontier method.

Edges are decided one at a time. All that matters of the decided ones is which of the junctions
that still have undecided edges (the frontier) reach which, so equal states share their gates.
"""

from collections import deque
from typing import Literal, NamedTuple

from fmea.errors import InputError, LimitError, quoted
from fmea.reliability.block_diagram import Block
from fmea.reliability.limits import Limits
from fmea.reliability.structure import Names, Placed

# Once it is gates, a state takes about this many times the memory of a decision-diagram node.
_STATE_COST = 64
_SOURCE, _SINK = 0, 1

_State = frozenset[tuple[int, int]]
"""Each junction that reaches another, with the bit set of those that it reaches."""
_Outcome = int | Literal["works", "fails"]


class FlatGate(NamedTuple):
    """Occurs if at least `k` of its inputs do."""

    k: int
    inputs: list[str]


class _Edge(NamedTuple):
    name: str
    tail: int
    head: int
    two_way: bool


def network_gates(
    name: str, network: Placed[Block], names: Names, limits: Limits
) -> dict[str, FlatGate]:
    """Gates, each after its inputs, of which the last is `name` and occurs if no path works."""
    edges = min(_orders(_edges(network.definition)), key=_breadth)
    gates: dict[str, FlatGate] = {}
    known: dict[tuple[object, ...], str] = {}

    def gate(k: int, *inputs: str) -> str:
        if (k, *inputs) not in known:
            known[k, *inputs] = names.after(name)
            gates[known[k, *inputs]] = FlatGate(k, list(inputs))
        return known[k, *inputs]

    # A state fails always (True), never (False), or when the named gate or edge occurs.
    below: list[str | bool] = []
    for edge, level in zip(reversed(edges), reversed(_explore(edges, limits)), strict=True):
        here = []
        for outcomes in level:
            if_up, if_down = (
                below[at] if isinstance(at, int) else at == "fails" for at in outcomes
            )
            if if_up == if_down:
                here.append(if_up)
                continue
            through_edge = gate(2, edge.name, if_down) if isinstance(if_down, str) else edge.name
            here.append(gate(1, through_edge, if_up) if isinstance(if_up, str) else through_edge)
        below = here
    if not below or not isinstance(below[0], str):
        source, sink = quoted(network.definition.source), quoted(network.definition.sink)
        detail = f"network {quoted(name)} has no path from its source {source} to its sink {sink}"
        raise InputError(detail, *network.path)
    gates[name] = FlatGate(1, [below[0]])
    return gates


def _edges(block: Block) -> list[_Edge]:
    number = {block.source: _SOURCE, block.sink: _SINK}
    edges = []
    for two_way, given in ((True, block.undirected_edges), (False, block.directed_edges)):
        for name, junctions in given.items():
            tail, head = (number.setdefault(junction, len(number)) for junction in junctions)
            edges.append(_Edge(name, tail, head, two_way))
    return edges


def _orders(edges: list[_Edge]) -> list[list[_Edge]]:
    """The edges connected to the source, broadest first (for meshes) and deepest first (chains)."""
    neighbours: dict[int, list[int]] = {_SOURCE: []}
    for edge in edges:
        neighbours.setdefault(edge.tail, []).append(edge.head)
        neighbours.setdefault(edge.head, []).append(edge.tail)
    orders = []
    for take in (deque[int].popleft, deque[int].pop):
        place: dict[int, int] = {}
        waiting = deque([_SOURCE])
        while waiting:
            junction = take(waiting)
            if junction not in place:
                place[junction] = len(place)
                waiting += neighbours[junction] if junction != _SINK else ()
        ranked = sorted(
            (sorted((place[edge.tail], place[edge.head]), reverse=True), edge)
            for edge in edges
            if edge.tail in place and edge.head in place
        )
        orders.append([edge for _, edge in ranked])
    return orders


def _frontiers(edges: list[_Edge]) -> list[int]:
    """After each edge, the bit set of junctions that have undecided edges."""
    ahead = [0]
    for edge in reversed(edges[1:]):
        ahead.append(ahead[-1] | 1 << edge.tail | 1 << edge.head)
    return ahead[::-1]


def _breadth(edges: list[_Edge]) -> int:
    """A rough count of the states that this order leads to."""
    behind = total = 0
    for edge, ahead in zip(edges, _frontiers(edges), strict=False):
        behind |= 1 << edge.tail | 1 << edge.head
        total += 1 << (behind & ahead).bit_count()
    return total


def _explore(edges: list[_Edge], limits: Limits) -> list[list[tuple[_Outcome, _Outcome]]]:
    """By edge, by state: what follows if the edge is up, and if it is down."""
    levels = []
    states: dict[_State, int] = {frozenset(): 0}
    room = limits.nodes // _STATE_COST
    for edge, frontier in zip(edges, _frontiers(edges), strict=False):
        limits.check_time()
        room -= len(states)
        if room < 0:
            raise LimitError(
                f"the network is past the limit of {limits.nodes // _STATE_COST:,} states"
            )
        following: dict[_State, int] = {}
        level = []
        for state in states:
            joined = _joined(dict(state), edge.tail, edge.head)
            if edge.two_way:
                joined = _joined(joined, edge.head, edge.tail)
            level.append(
                (_outcome(joined, frontier, following), _outcome(dict(state), frontier, following))
            )
        levels.append(level)
        states = following
    return levels


def _joined(reach: dict[int, int], tail: int, head: int) -> dict[int, int]:
    gained = reach.get(head, 0) | 1 << head
    reach.setdefault(tail, 0)
    return {
        junction: reached | gained if junction == tail or reached >> tail & 1 else reached
        for junction, reached in reach.items()
    }


def _outcome(reach: dict[int, int], frontier: int, states: dict[_State, int]) -> _Outcome:
    """The state's number among `states`, once all that can no longer matter is forgotten."""
    fed = reach.get(_SOURCE, 0) | 1 << _SOURCE
    if fed >> _SINK & 1:
        return "works"
    state = {_SOURCE: fed & frontier & ~(1 << _SOURCE)}
    can_drain = frontier >> _SINK & 1
    for junction, reached in reach.items():
        if junction != _SINK and (frontier & ~fed) >> junction & 1:
            drains = reached & 1 << _SINK
            can_drain |= drains
            state[junction] = drains or reached & frontier & ~fed & ~(1 << junction)
    if not fed & frontier or not can_drain:
        return "fails"
    return states.setdefault(frozenset(pair for pair in state.items() if pair[1]), len(states))
