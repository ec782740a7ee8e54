"""Fault trees and block diagrams as Graphviz DOT. Nodes are numbered; names are only labels."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import count, pairwise
from textwrap import shorten, wrap

from fmea.reliability.block_diagram import Block, BlockDiagram, Component
from fmea.reliability.failure_law import FailureLaw
from fmea.reliability.fault_tree import Event, FaultTree, Gate
from fmea.reliability.structure import Structure

_LONGEST_LABEL = 300
_LINE = 28
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]")
_FONT = 'fontname="Helvetica" fontsize=11'
_EVENT_SHAPES = {"basic": "ellipse", "undeveloped": "diamond", "house": "house"}
_SYMBOLS = {
    "probability": "q",
    "reliability": "R",
    "unreliability": "Q",
    "failure_rate": "λ",
    "repair_rate": "μ",
    "mission_time": "t",
}


def draw_fault_tree(tree: FaultTree) -> str:
    """The top event at the top. What is shared is drawn once, with a line from each user."""
    structure, events = tree.structure(), tree.all_events()
    number = {name: n for n, name in enumerate([*reversed(structure.nodes), *structure.leaves])}
    lines = ["digraph fault_tree {", f"node [{_FONT}]", "edge [dir=none]"]
    for name, (gate, inputs, _) in reversed(structure.nodes.items()):
        label = _label(name, gate.label, _gate_rule(gate))
        lines.append(f"n{number[name]} [shape=box label={label}]")
        lines += [f"n{number[name]} -> n{number[below]}" for below in inputs]
    for name in structure.leaves:
        event = events[name]
        label = _label(name, event.label, _figures(event))
        lines.append(f"n{number[name]} [shape={_EVENT_SHAPES[event.type]} label={label}]")
    return "\n  ".join(lines) + "\n}\n"


def draw_block_diagram(diagram: BlockDiagram) -> str:
    """From left to right. A block that is used twice is drawn once, apart, and referred to."""
    lines = [
        "digraph block_diagram {",
        f"graph [rankdir=LR ranksep=0.25 {_FONT}]",
        f"node [shape=box {_FONT}]",
        "edge [dir=none]",
        *_Wiring(diagram.structure(), diagram.all_components()).lines(),
    ]
    return "\n  ".join(lines) + "\n}\n"


_Span = tuple[str, str, str]
"""A block or component, and the junctions between which it lies."""


class _Wiring:
    def __init__(self, structure: Structure[Block], components: dict[str, Component]) -> None:
        self._structure, self._components = structure, components
        self._ids = (f"n{number}" for number in count())
        uses = Counter(name for node in structure.nodes.values() for name in node.inputs)
        self._shared = {name for name in structure.nodes if uses[name] > 1}

    def lines(self) -> Iterator[str]:
        top = self._structure.top
        for root in [top, *sorted(self._shared)]:
            start, end = next(self._ids), next(self._ids)
            yield f"{start} [shape=plaintext label={_label('in' if root == top else root)}]"
            yield f"{end} [shape=plaintext label={_label('out' if root == top else root)}]"
            waiting: list[str | _Span] = [(root, start, end)]
            while waiting:
                step = waiting.pop()
                if isinstance(step, str):
                    yield step
                elif step[0] in self._components or (step[0] in self._shared and step[0] != root):
                    yield from self._box(*step)
                else:
                    waiting += reversed(list(self._block(*step)))

    def _box(self, name: str, start: str, end: str) -> Iterator[str]:
        box = next(self._ids)
        if component := self._components.get(name):
            yield f"{box} [label={_label(name, component.label, _figures(component))}]"
        else:
            yield f"{box} [peripheries=2 label={_label(name)}]"
        yield f"{start} -> {box} -> {end}"

    def _block(self, name: str, start: str, end: str) -> Iterator[str | _Span]:
        block, inputs, _ = self._structure.nodes[name]
        rule = _block_rule(block, inputs)
        is_framed = bool(rule or block.label)
        if is_framed:
            label = _label(name, block.label, rule)
            yield f"subgraph cluster_{next(self._ids)} {{ style=dashed label={label}"
        size = len(inputs) + 1 if block.type == "series" else 2
        joints = [next(self._ids) for _ in range(size)]
        yield from (f"{joint} [shape=point]" for joint in joints)
        if block.type == "network":
            yield from self._network(block, *joints)
        elif block.type == "series":
            yield from ((at, *ends) for at, ends in zip(inputs, pairwise(joints), strict=True))
        else:
            yield from ((at, joints[0], joints[1]) for at in inputs)
        if is_framed:
            yield "}"
        # Outside the frame, or Graphviz would pull the outer junctions into it.
        yield f"{start} -> {joints[0]}"
        yield f"{joints[-1]} -> {end}"

    def _network(self, block: Block, source: str, sink: str) -> Iterator[str | _Span]:
        joints = {block.source: source, block.sink: sink}
        for edges in (block.undirected_edges, block.directed_edges):
            for name, (tail, head) in edges.items():
                for junction in (tail, head):
                    if junction not in joints:
                        joints[junction] = next(self._ids)
                        yield f"{joints[junction]} [shape=point xlabel={_label(junction)}]"
                end = joints[head]
                if edges is block.directed_edges:
                    end = next(self._ids)
                    yield f"{end} [shape=point width=0]"
                    yield f"{end} -> {joints[head]} [dir=forward]"
                yield name, joints[tail], end


def _gate_rule(gate: Gate) -> str:
    if gate.type == "atleast":
        return f"AT LEAST {gate.k} OF {len(gate.inputs)}"
    return "OR (exclusive events)" if gate.exclusive else gate.type.upper()


def _block_rule(block: Block, inputs: list[str]) -> str:
    """What the lines alone do not show."""
    size = len(block.inputs)
    if block.type == "k_of_n":
        return f"{block.k} of {size}"
    if block.type == "standby":
        return f"standby: {' → '.join(inputs)}; switch {block.switch_success:.10g}"
    if block.type == "degraded":
        rule = f"full: {block.needed('full')} of {size}, degraded: {block.needed('degraded')}"
        return rule if block.fallback is None else f"{rule} or {inputs[-1]}"
    return "network" if block.type == "network" else ""


def _figures(law: FailureLaw) -> str:
    if isinstance(law, Event) and law.state is not None:
        return "certain" if law.state else "impossible"
    shown = [f"η = {law.weibull.scale:.10g}, β = {law.weibull.shape:.10g}"] if law.weibull else []
    for field, symbol in _SYMBOLS.items():
        if (value := getattr(law, field, None)) is not None:
            shown.append(f"{symbol} = {value:.15g}")
    return ", ".join(shown)


def _label(name: str, description: str | None = None, figures: str = "") -> str:
    """A quoted string in which Graphviz reads no escape and no entity of the caller's."""
    text = shorten(_UNPRINTABLE.sub(" ", description or ""), _LONGEST_LABEL, placeholder="…")
    lines = [
        _UNPRINTABLE.sub(" ", line)
        for line in (name, *wrap(text, _LINE), *wrap(figures, 2 * _LINE))
        if line
    ]
    escaped = (at.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for at in lines)
    return '"' + "\\n".join(escaped) + '"'
