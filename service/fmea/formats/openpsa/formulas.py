"""Rewrites formulas, nested to any depth, as named gates of the five types that a tree has."""

from typing import Any

from fmea.errors import quoted
from fmea.fields import whole_number
from fmea.formats.openpsa.definitions import Definition, Namespace
from fmea.formats.openpsa.elements import Element
from fmea.reliability.structure import Names

_REFERENCES = ("gate", "basic-event", "house-event", "event")
_BOUNDS = {"atleast": ("min",), "cardinality": ("min", "max")}
_CONNECTIVES = ("and", "or", "not", "xor", "nand", "nor", "iff", "imply", *_BOUNDS)
_NEGATIONS = {"nand": "and", "nor": "or", "iff": "xor"}

Fields = dict[str, Any]


class Formulas:
    def __init__(self, events: Namespace) -> None:
        self._events = events
        self._names = Names(definition.name for definition in events)
        self.gates: dict[str, tuple[Element, Fields]] = {}
        """Each with the element that it comes from."""
        self.constants: dict[str, bool] = {}

    def add(self, gate: Definition) -> None:
        if gate.body is None:
            raise gate.element.fault("has no formula")
        waiting = [(gate.name, gate.body)]
        for name, formula in waiting:
            is_connective = formula.tag in _CONNECTIVES
            inputs = []
            for argument in formula.children if is_connective else [formula]:
                if argument.tag in _CONNECTIVES:
                    inputs.append(self._names.after(gate.name))
                    waiting.append((inputs[-1], argument))
                else:
                    inputs.append(self._leaf(argument, gate))
            fields = (
                self._rewritten(formula, inputs, gate) if is_connective else _gate("or", inputs)
            )
            if name == gate.name:
                self.gates[name] = gate.element, fields | {"label": gate.label}
            else:
                self.gates[name] = formula, fields

    def _leaf(self, element: Element, gate: Definition) -> str:
        if element.tag == "constant":
            return self._constant(element.flag(), gate)
        if element.tag not in _REFERENCES:
            raise element.unsupported((*_CONNECTIVES, *_REFERENCES, "constant"))
        element.allow("name", *(["type"] if element.tag == "event" else []), children=False)
        found = self._events.find(element, gate.scope)
        kind = element.attributes.get("type", element.tag)
        if kind not in ("event", found.kind):
            raise element.fault(
                f"is used as a {kind[:60]}, but line {found.element.line} defines a {found.kind}"
            )
        return found.name

    def _constant(self, state: bool, gate: Definition) -> str:
        name = self._names.after(gate.name)
        self.constants[name] = state
        return name

    def _rewritten(self, formula: Element, inputs: list[str], gate: Definition) -> Fields:
        def named(fields: Fields) -> str:
            name = self._names.after(gate.name)
            self.gates[name] = formula, fields
            return name

        def at_least(k: int) -> Fields:
            if 0 < k <= len(inputs):
                return _gate("atleast", inputs) | {"k": k}
            # The inputs stay, so that they are still under the top.
            return _gate("and" if k else "or", [self._constant(not k, gate), *inputs])

        formula.allow(*_BOUNDS.get(formula.tag, ()))
        if not inputs:
            raise formula.fault("has no inputs")
        if formula.tag in ("xor", "iff", "imply") and len(inputs) != 2:
            raise formula.fault(
                f"is supported over two inputs, not {len(inputs)}, since tools read more than "
                "two in different ways. Nest it to say which is meant"
            )
        if formula.tag in _NEGATIONS:
            return _gate("not", [named(_gate(_NEGATIONS[formula.tag], inputs))])
        if formula.tag == "imply":
            return _gate("or", [named(_gate("not", inputs[:1])), inputs[1]])
        if formula.tag == "atleast":
            return at_least(_bound(formula, "min", 1))
        if formula.tag == "cardinality":
            least = _bound(formula, "min", 0)
            too_many = named(at_least(_bound(formula, "max", least) + 1))
            return _gate("and", [named(at_least(least)), named(_gate("not", [too_many]))])
        return _gate(formula.tag, inputs)


def _gate(kind: str, inputs: list[str]) -> Fields:
    return {"type": kind, "inputs": inputs}


def _bound(formula: Element, attribute: str, lowest: int) -> int:
    text, size = formula.required(attribute), len(formula.children)
    bound = whole_number(text)
    if bound is None or not lowest <= bound <= size:
        raise formula.fault(
            f"over {size} inputs needs a {attribute} from {lowest} to {size}, not {quoted(text)}"
        )
    return bound
