"""Evaluates a fault tree."""

from collections.abc import Iterator, Mapping

import numpy as np

from fmea.reliability.analysis.exclusive import Group, disjoint_groups, exclusive_effects
from fmea.reliability.analysis.report import Quantified, findings
from fmea.reliability.engine.diagram import Floats
from fmea.reliability.engine.importance import Effect, effects
from fmea.reliability.engine.logic import FALSE, TRUE, Logic
from fmea.reliability.engine.solution import solve
from fmea.reliability.fault_tree import Event, FaultTree, FaultTreeResult, Gate
from fmea.reliability.findings import DEFAULT_CUT_SETS
from fmea.reliability.limits import DEFAULT_LIMITS, Limits
from fmea.reliability.structure import Structure, listed


def evaluate_fault_tree(
    tree: FaultTree,
    *,
    cut_sets: int = DEFAULT_CUT_SETS,
    importance: bool | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> FaultTreeResult:
    """List up to `cut_sets` minimal cut sets; with 0, skip them, and importance unless asked.

    Raises InputError for a tree that is not sound, and LimitError if even its probability is
    past `limits`.
    """
    structure, events = tree.structure(), tree.all_events()
    logic = Logic()
    literals: dict[str, int] = {}
    names: dict[int, str] = {}
    chances: dict[int, Floats] = {}
    probability: dict[int, float] = {}
    groups = []
    for members, path in disjoint_groups(tree.exclusive_groups(structure)):
        shares = {name: tree.chance(name, events[name])[0] for name in members}
        groups.append(group := Group(logic, shares, path))
        literals |= dict(zip(group.events, group.literals, strict=True))
        chances |= group.chances
        for name, variable in zip(group.events, group.variables, strict=True):
            names[variable], probability[variable] = name, shares[name]
    for name in structure.leaves:
        if events[name].state is not None:
            literals[name] = TRUE if events[name].state else FALSE
        elif name not in literals:
            chance = tree.chance(name, events[name])
            literals[name] = variable = logic.variable()
            names[variable], probability[variable] = name, chance[0]
            chances[variable] = np.array(chance).reshape(2, 1)
    for name, node in structure.nodes.items():
        literals[name] = _gate(logic, node.definition, [literals[at] for at in node.inputs])

    solution = solve(logic, literals[structure.top], limits)
    top = solution.chance(chances).item(0)

    def event_effects() -> dict[int, Effect]:
        found = effects(solution, chances, limits)
        return found | exclusive_effects(groups, solution, chances, found, limits)

    found = findings(
        solution,
        names,
        Quantified(top, probability, event_effects),
        cut_sets=cut_sets,
        importance=importance,
        notes=list(_notes(structure, events)),
        limits=limits,
    )
    return FaultTreeResult(top=structure.top, probability=top, **dict(found))


def _gate(logic: Logic, gate: Gate, inputs: list[int]) -> int:
    if gate.type == "not":
        return inputs[0] ^ 1
    if gate.type == "xor":
        return logic.xor(*inputs)
    return logic.at_least(gate.k or (1 if gate.type == "or" else len(inputs)), inputs)


def _notes(structure: Structure[Gate], events: Mapping[str, Event]) -> Iterator[str]:
    yield from structure.notes()
    if undeveloped := [name for name in structure.leaves if events[name].type == "undeveloped"]:
        yield f"Undeveloped, and counted as basic events: {listed(undeveloped)}."
    if any(node.definition.type in ("not", "xor") for node in structure.nodes.values()):
        yield (
            "The tree has NOT or XOR gates. Its probability is exact; "
            "its cut sets leave out the events that must not occur."
        )
