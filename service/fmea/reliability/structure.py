"""Turns named and nested definitions into one flat graph, and refuses a graph that is not sound."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

from pydantic import TypeAdapter

from fmea.errors import FieldError, InputError, pointer, quoted
from fmea.fields import Model, Name

Path = tuple[str | int, ...]

MAX_NESTING = 100
"""Of definitions written in place, which are validated by recursion. Named ones have no limit."""

_depth = ContextVar("depth", default=0)
_NAME: TypeAdapter[str] = TypeAdapter(Name)
_LONGEST_STEM = 180
_MOST_LISTED = 10


class Definition(Protocol):
    def references(self) -> Iterator[tuple[Path, str | Self]]:
        """Each input, with its path within the definition."""


D = TypeVar("D", bound=Definition)


class Placed(NamedTuple, Generic[D]):
    definition: D
    inputs: list[str]
    path: Path


class Words(NamedTuple):
    """What a kind of model calls its inner nodes and its leaves."""

    node: str
    leaf: str


class Names:
    """Makes names such as `pumps.1` that nothing else has."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)
        self._last: dict[str, int] = {}

    def after(self, stem: str) -> str:
        stem = stem[:_LONGEST_STEM]
        while True:
            self._last[stem] = self._last.get(stem, 0) + 1
            name = f"{stem}.{self._last[stem]}"
            if name not in self._taken:
                self._taken.add(name)
                return name


@dataclass(frozen=True)
class Structure(Generic[D]):
    top: str
    nodes: dict[str, Placed[D]]
    """Those that the top depends on, each after its inputs."""
    leaves: list[str]
    """Those that the top depends on."""
    unused: list[str]
    defined: dict[str, Placed[D]]
    """Every node, used or not."""

    def notes(self) -> Iterator[str]:
        """What is allowed, but more often a slip than meant."""
        if self.unused:
            yield f"Defined, but not under the top: {listed(self.unused)}."
        if twice := [name for name, at in self.nodes.items() if len({*at.inputs}) < len(at.inputs)]:
            yield f"An input listed twice is one and the same thing, in {listed(twice)}."

    def under(self, name: str, *, stop: str | None = None) -> set[str]:
        """`name` and all that it depends on, without looking inside `stop`."""
        return _reachable(self.nodes, name, stop)


def resolve(
    top: str | D | None, named: Mapping[str, D], leaves: Collection[str], words: Words
) -> Structure[D]:
    for name in named:
        if name in leaves:
            detail = f"{quoted(name)} is both one of the {words.node}s and one of the {words.leaf}s"
            raise InputError(detail, f"{words.node}s", name)
    names = Names([*named, *leaves])
    waiting: list[tuple[str, str, D, Path]] = [
        (name, name, definition, (f"{words.node}s", name)) for name, definition in named.items()
    ]
    if top is not None and not isinstance(top, str):
        name = names.after("top") if "top" in named or "top" in leaves else "top"
        waiting.append((name, "top", top, ("top",)))
        top = name
    nodes: dict[str, Placed[D]] = {}
    undefined = []
    for name, stem, definition, path in waiting:
        nodes[name] = Placed(definition, [], path)
        for at, given in definition.references():
            if not isinstance(given, str):
                waiting.append((names.after(stem), stem, given, path + at))
                given = waiting[-1][0]
            elif given not in named and given not in leaves:
                detail = f"{words.node} {quoted(name)} uses {quoted(given)}, which is not defined"
                undefined.append(FieldError(pointer(*path, *at), detail))
            nodes[name].inputs.append(given)
    if undefined:
        raise InputError.of(undefined[:100])
    order = _inputs_first(nodes, words)
    top = _only_top(nodes, words) if top is None else top
    if top not in nodes and top not in leaves:
        raise InputError(f"the top, {quoted(top)}, is not defined", "top")
    used = _reachable(nodes, top, None)
    return Structure(
        top,
        {name: nodes[name] for name in order if name in used and name in nodes},
        [name for name in leaves if name in used],
        [name for name in (*named, *leaves) if name not in used],
        nodes,
    )


def listed(names: Iterable[object]) -> str:
    """The first few names, for a message."""
    names = list(names)
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(quoted, names[:_MOST_LISTED])) + more


def name_or(model: type[Model], value: Any) -> Any:
    """Validates an input as the one thing that it looks like, for one error instead of two."""
    if isinstance(value, dict | model):
        if (depth := _depth.get()) >= MAX_NESTING:
            raise ValueError(f"are nested over {MAX_NESTING} deep; define some of them by name")
        token = _depth.set(depth + 1)
        try:
            return model.model_validate(value)
        finally:
            _depth.reset(token)
    if not isinstance(value, str):
        raise ValueError(f"must be a name or an object, not {quoted(value)}")
    return _NAME.validate_python(value)


def refuse_repeats(inputs: Iterable[object]) -> None:
    for name, uses in Counter(given for given in inputs if isinstance(given, str)).items():
        if uses > 1:
            raise ValueError(
                f"lists {quoted(name)} {uses} times; separate things need separate names"
            )


def _inputs_first(nodes: Mapping[str, Placed[D]], words: Words) -> list[str]:
    graph = {name: [at for at in node.inputs if at in nodes] for name, node in nodes.items()}
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        shown = [quoted(name) for name in cycle]
        if len(shown) > 2 * _MOST_LISTED:
            shown[_MOST_LISTED:-_MOST_LISTED] = ["…"]
        detail = f"the {words.node}s form a cycle: {' → '.join(shown)}"
        raise InputError(detail, *nodes[cycle[0]].path) from None


def _only_top(nodes: Mapping[str, Placed[D]], words: Words) -> str:
    used = {name for node in nodes.values() for name in node.inputs}
    tops = [name for name in nodes if name not in used]
    if not tops:
        raise InputError(f"the model has no {words.node}", f"{words.node}s")
    if len(tops) > 1:
        detail = f"several {words.node}s could be the top: {listed(tops)}. Name one as top"
        raise InputError(detail, "top")
    return tops[0]


def _reachable(nodes: Mapping[str, Placed[D]], start: str, stop: str | None) -> set[str]:
    found = {start}
    waiting = [start]
    while waiting:
        name = waiting.pop()
        if name in nodes and name != stop:
            new = set(nodes[name].inputs) - found
            found |= new
            waiting += new
    return found
