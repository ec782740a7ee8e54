"""Finds what a file defines, and what a name refers to from where it is used."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from fmea.errors import quoted
from fmea.formats.openpsa.elements import Element

_ROOTS = ("opsa-mef", "open-psa")
_DATA = ("define-basic-event", "define-house-event", "define-parameter")
_IN_ROOT = ("define-fault-tree", "model-data", "define-gate", *_DATA)
_IN_TREE = ("define-gate", "define-component", *_DATA)
_CONTENTS = {"define-fault-tree": _IN_TREE, "define-component": _IN_TREE, "model-data": _DATA}
_LONGEST_PATH = 1000


class Definition(NamedTuple):
    name: str
    """Its own if it is public, and its whole path if it is private."""
    scope: str
    """The path of what holds it, with a final dot."""
    element: Element
    body: Element | None
    label: str | None
    is_undeveloped: bool

    @property
    def kind(self) -> str:
        return self.element.tag.removeprefix("define-")


class Namespace:
    def __init__(self) -> None:
        self._by_name: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}

    def __iter__(self) -> Iterator[Definition]:
        return iter(self._by_name.values())

    def add(self, definition: Definition, path: str) -> None:
        if twin := self._by_name.get(definition.name) or self._by_path.get(path):
            raise definition.element.fault(f"is already defined on line {twin.element.line}")
        self._by_name[definition.name] = self._by_path[path] = definition

    def find(self, reference: Element, scope: str) -> Definition:
        """A name means what is beside it, else what is public, else a whole path."""
        name = reference.required("name")
        found = (
            self._by_path.get(scope + name) or self._by_name.get(name) or self._by_path.get(name)
        )
        if found is None:
            raise reference.fault("is not defined")
        return found


@dataclass
class Definitions:
    events: Namespace = field(default_factory=Namespace)
    """Gates, basic events and house events."""
    parameters: Namespace = field(default_factory=Namespace)
    attributes: dict[str, None] = field(default_factory=dict)
    """The names of the `<attribute>`s that have no meaning here."""


def find_definitions(root: Element) -> Definitions:
    if root.tag not in _ROOTS:
        raise root.fault("is not the root of an Open-PSA file, which is <opsa-mef>")
    root.allow("name")
    found = Definitions()
    containers = [(root, "", False)]
    for container, scope, all_private in containers:
        allowed = _CONTENTS.get(container.tag, _IN_ROOT)
        for element in _contents(container, found).rest:
            if element.tag not in allowed:
                raise element.unsupported(allowed)
            if element.tag == "model-data":
                element.allow()
                containers.append((element, scope, False))
                continue
            element.allow("name", "role", *(["unit"] if element.tag == "define-parameter" else []))
            name, is_private = element.required("name"), _is_private(element, all_private)
            path = scope + name
            if len(path) > _LONGEST_PATH:
                raise element.fault(f"has a path of over {_LONGEST_PATH:,} characters")
            if element.tag in _CONTENTS:
                containers.append((element, f"{path}.", is_private))
            else:
                space = found.parameters if element.tag == "define-parameter" else found.events
                space.add(_definition(path if is_private else name, scope, element, found), path)
    return found


def _is_private(element: Element, inherited: bool) -> bool:
    role = element.attributes.get("role")
    if role not in (None, "public", "private"):
        raise element.fault(f"must have the role public or private, not {quoted(role)}")
    return inherited if role is None else role == "private"


def _definition(name: str, scope: str, element: Element, found: Definitions) -> Definition:
    rest, label, is_undeveloped = _contents(element, found)
    if len(rest) > 1:
        raise element.fault(f"takes one formula or value, and has a second on line {rest[1].line}")
    return Definition(name, scope, element, rest[0] if rest else None, label, is_undeveloped)


class _Contents(NamedTuple):
    rest: list[Element]
    label: str | None
    is_undeveloped: bool


def _contents(element: Element, found: Definitions) -> _Contents:
    rest, label, is_undeveloped = [], None, False
    for child in element.children:
        if child.tag == "label":
            child.allow(children=False)
            label = " ".join(child.text.split()) or None
        elif child.tag == "attributes":
            child.allow()
            for attribute in child.children:
                if attribute.tag != "attribute":
                    raise attribute.unsupported(["attribute"])
                attribute.allow("name", "value", "type", children=False)
                name, value = attribute.required("name"), attribute.attributes.get("value")
                if (element.tag, name, value) == ("define-basic-event", "flavor", "undeveloped"):
                    is_undeveloped = True
                else:
                    found.attributes[name] = None
        else:
            rest.append(child)
    return _Contents(rest, label, is_undeveloped)
