"""Block diagrams as fault trees and back: what must work, read as what may fail."""

from collections import Counter
from operator import itemgetter
from typing import Any

from fmea.errors import InputError, quoted
from fmea.reliability.block_diagram import Block, BlockDiagram, Component, Service
from fmea.reliability.failure_law import FailureLaw, complement
from fmea.reliability.fault_tree import Event, FaultTree, Gate
from fmea.reliability.limits import DEFAULT_LIMITS, Limits
from fmea.reliability.network import FlatGate, network_gates
from fmea.reliability.structure import Names, Structure, listed


def failure_gates(
    structure: Structure[Block], service: Service, limits: Limits
) -> dict[str, FlatGate]:
    """When each block fails to give `service`, each after its inputs. Standby blocks have none."""
    names = Names([*structure.nodes, *structure.leaves])
    gates: dict[str, FlatGate] = {}
    for name, node in structure.nodes.items():
        block = node.definition
        if block.type == "network":
            gates |= network_gates(name, node, names, limits)
        elif block.type != "standby":
            inputs = node.inputs[: len(block.inputs)]
            gate = FlatGate(len(inputs) - block.needed(service) + 1, inputs)
            if block.fallback is not None and service == "degraded":
                main = names.after(name)
                gates[main] = gate
                gate = FlatGate(2, [main, node.inputs[-1]])
            gates[name] = gate
    return gates


def to_fault_tree(
    diagram: BlockDiagram, *, service: Service = "full", limits: Limits = DEFAULT_LIMITS
) -> FaultTree:
    """The tree whose top event is that the system does not give `service`."""
    structure = diagram.structure()
    for name, node in structure.nodes.items():
        if node.definition.type == "standby":
            raise InputError(
                f"standby block {quoted(name)} depends on the order of failures, "
                "which a fault tree cannot express",
                *node.path,
            )
    components = diagram.all_components()
    time = diagram.headline_time()
    events = {name: _event(components[name], time) for name in structure.leaves}
    gates = {}
    for name, (k, inputs) in reversed(failure_gates(structure, service, limits).items()):
        label = structure.nodes[name].definition.label if name in structure.nodes else None
        if k > len(inputs):
            events[name] = Event(type="house", state=False, label=label)
        elif k in (1, len(inputs)):
            gates[name] = Gate(type="or" if k == 1 else "and", inputs=[*inputs], label=label)
        else:
            gates[name] = Gate(type="atleast", k=k, inputs=[*inputs], label=label)
    return FaultTree(top=structure.top, gates=gates, events=events, mission_time=time)


def to_block_diagram(tree: FaultTree) -> BlockDiagram:
    """The diagram that works unless the top event occurs."""
    structure = tree.structure()
    for exclusive, path in tree.exclusive_groups(structure):
        detail = f"a block diagram cannot express that {listed(exclusive)} are exclusive"
        raise InputError(detail, *path)
    blocks = {}
    for name, (gate, inputs, path) in reversed(structure.nodes.items()):
        if gate.type in ("not", "xor"):
            detail = f"a block diagram cannot express the {quoted(gate.type)} gate {quoted(name)}"
            raise InputError(detail, *path)
        shared: dict[str, Any] = {"inputs": inputs, "label": gate.label}
        if gate.k is None:
            blocks[name] = Block(type="series" if gate.type == "or" else "parallel", **shared)
        else:
            blocks[name] = Block(type="k_of_n", k=len(inputs) - gate.k + 1, **shared)
    events = tree.all_events()
    clocks = {
        name: _clock(events[name], tree)
        for name in structure.leaves
        if events[name].failure_rate is not None or events[name].weibull is not None
    }
    time = max(Counter(clocks.values()).items(), key=itemgetter(1), default=(None, 0))[0]
    components = {}
    for name in structure.leaves:
        event = events[name]
        if clocks.get(name, time) != time:
            # A diagram has one clock, so an event on another keeps only its probability.
            event = Event(probability=tree.chance(name, event)[0], label=event.label)
        components[name] = _component(event)
    return BlockDiagram(top=structure.top, blocks=blocks, components=components, mission_time=time)


def _law(law: FailureLaw) -> dict[str, Any]:
    return {field: getattr(law, field) for field in FailureLaw.model_fields}


def _event(component: Component, time: float | None) -> Event:
    probability = component.unreliability
    if component.reliability is not None:
        probability = complement(component.reliability)
    # Without a time of its own, a repairable event would be in its steady state.
    own_time = time if component.repair_rate else None
    return Event(
        probability=probability, label=component.label, mission_time=own_time, **_law(component)
    )


def _clock(event: Event, tree: FaultTree) -> float | None:
    """When the event is evaluated; None for the steady state."""
    if event.mission_time is not None or event.repair_rate:
        return event.mission_time
    return tree.mission_time


def _component(event: Event) -> Component:
    if event.state is not None:
        return Component(unreliability=float(event.state), label=event.label)
    return Component(unreliability=event.probability, label=event.label, **_law(event))
