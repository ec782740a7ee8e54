"""Splits a function into modules: gates that share nothing below them with the rest.

A module is solved alone and then stands in its parent as one variable. The test is that of
Dutuit and Rauzy (1996): in a depth-first walk, all that lies below a module is met only between
entering and leaving it.
"""

from typing import NamedTuple

from fmea.reliability.engine.logic import Logic


class Module(NamedTuple):
    gates: list[int]
    """Each after its inputs; the last is the module's own."""
    leaves: list[int]
    """Variables, and the gates of the modules directly below."""


def find_modules(logic: Logic, root: int) -> list[Module]:
    """The modules under the literal `root`, each after the modules that it uses."""
    nodes = logic.nodes
    gates = logic.gates_under(root)
    first, last, left = _visit_times(logic, root)
    earliest, latest = dict(first), dict(last)
    heads: set[int] = set()
    modules = []
    for gate in gates:
        below = [literal >> 1 for literal in nodes[gate].inputs]
        low = min(map(earliest.__getitem__, below))
        high = max(map(latest.__getitem__, below))
        if first[gate] < low and high < left[gate]:
            modules.append(_collect(logic, gate, heads))
            heads.add(gate)
        earliest[gate] = min(low, first[gate])
        latest[gate] = max(high, last[gate])
    return modules


def _visit_times(logic: Logic, root: int) -> tuple[dict[int, int], dict[int, int], dict[int, int]]:
    """When each node is first met, last met, and left."""
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    left: dict[int, int] = {}
    waiting = [root >> 1]
    time = 0
    while waiting:
        number = waiting.pop()
        time += 1
        if number < 0:
            left[~number] = time
            continue
        last[number] = time
        if number not in first:
            first[number] = time
            waiting.append(~number)
            waiting += [literal >> 1 for literal in logic.nodes[number].inputs]
    return first, last, left


def _collect(logic: Logic, head: int, heads: set[int]) -> Module:
    gates = [head]
    leaves: list[int] = []
    found = {head}
    for gate in gates:
        for literal in logic.nodes[gate].inputs:
            number = literal >> 1
            if number not in found:
                found.add(number)
                is_leaf = number in heads or not logic.nodes[number].inputs
                (leaves if is_leaf else gates).append(number)
    return Module(sorted(gates), leaves)
