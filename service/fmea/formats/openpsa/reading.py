"""An Open-PSA file as a fault tree."""

from typing import Any, NamedTuple

from fmea.errors import InputError
from fmea.formats.openpsa.definitions import Definition, find_definitions
from fmea.formats.openpsa.elements import Element, parse
from fmea.formats.openpsa.expressions import Expressions
from fmea.formats.openpsa.formulas import Formulas
from fmea.reliability.fault_tree import Event, FaultTree, Gate
from fmea.reliability.structure import listed
from fmea.validation import ModelT, validate


class OpenPsaModel(NamedTuple):
    tree: FaultTree
    notes: list[str]
    """What the file holds that has no bearing on the figures, and what it leaves to a default."""


def read_open_psa(data: bytes, *, mission_time: float | None = None) -> OpenPsaModel:
    """`mission_time` is the value of `<system-mission-time>`, which no file states.

    Raises InputError, with the line, for anything that is wrong or not supported.
    """
    found = find_definitions(parse(data))
    expressions = Expressions(found.parameters, mission_time)
    formulas = Formulas(found.events)
    events = {}
    for definition in found.events:
        if definition.kind == "gate":
            formulas.add(definition)
        else:
            fields = _event(definition, expressions) | {"label": definition.label}
            events[definition.name] = _checked(Event, definition.element, fields)
    events |= {name: Event(type="house", state=state) for name, state in formulas.constants.items()}
    gates = {name: _checked(Gate, *source) for name, source in formulas.gates.items()}
    notes = []
    if unset := [at.name for at in found.events if at.kind == "house-event" and at.body is None]:
        notes.append(f"House events with no constant are false: {listed(unset)}.")
    if found.attributes:
        notes.append(f"Attributes have no bearing on the figures: {listed(found.attributes)}.")
    tree = validate(FaultTree, {"gates": gates, "events": events, "mission_time": mission_time})
    return OpenPsaModel(tree, notes)


def _event(definition: Definition, expressions: Expressions) -> dict[str, Any]:
    body = definition.body
    if definition.kind == "house-event":
        if body is not None and body.tag != "constant":
            raise body.unsupported(["constant"])
        return {"type": "house", "state": body is not None and body.flag()}
    if body is None:
        raise definition.element.fault("has no probability")
    try:
        law = expressions.law(body, definition.scope)
    except InputError as error:
        raise InputError(f"{error.detail} (in basic event {listed([definition.name])})") from None
    return law | {"type": "undeveloped" if definition.is_undeveloped else "basic"}


def _checked(model: type[ModelT], element: Element, fields: dict[str, Any]) -> ModelT:
    try:
        return validate(model, fields)
    except InputError as error:
        raise element.fault(
            f"is not valid: {error.detail.replace('the input ', 'it ', 1)}"
        ) from None
