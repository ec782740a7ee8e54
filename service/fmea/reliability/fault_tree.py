"""A fault tree as a caller writes it, and its result."""

from collections.abc import Iterator
from math import exp, expm1, inf, log
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from fmea.errors import InputError, quoted
from fmea.fields import Count, Flag, Model, Name, Probability, Text
from fmea.reliability.failure_law import FailureLaw, Time, complement, number_means
from fmea.reliability.findings import Findings
from fmea.reliability.structure import (
    Names,
    Path,
    Structure,
    Words,
    name_or,
    refuse_repeats,
    resolve,
)


class Event(FailureLaw):
    """Give one of `probability`, `failure_rate` and `weibull`; for a house event, `state`."""

    type: Literal["basic", "undeveloped", "house"] = "basic"
    label: Text | None = None
    probability: Probability | None = None
    mission_time: Time | None = None
    """Replaces the tree's. A repairable event without one of its own is in its steady state."""
    state: Flag | None = None
    """Whether a house event is certain (true) or impossible (false)."""

    @model_validator(mode="after")
    def _is_quantified_once(self) -> Self:
        if (self.type == "house") != (self.state is not None):
            raise ValueError("must have both the type 'house' and a state, or neither")
        self.require_one_of("probability", "failure_rate", "weibull", "state")
        if self.mission_time is not None and self.failure_rate is None and self.weibull is None:
            raise ValueError("has a mission_time, which needs a failure_rate or a weibull life")
        return self

    def chance(self, tree_time: float | None) -> tuple[float, float]:
        """The probabilities that it occurs and that it does not, for any but a house event."""
        if self.probability is not None:
            return self.probability, complement(self.probability)
        rate, time = self.failure_rate or 0.0, self.mission_time
        if self.repair_rate:
            total = rate + self.repair_rate
            hazard = inf if time is None else total * time
            return -rate * expm1(-hazard) / total, (self.repair_rate + rate * exp(-hazard)) / total
        time = tree_time if time is None else time
        if time is None:
            raise ValueError("needs a mission_time, its own or the tree's")
        hazard = rate * time
        if self.weibull and time:
            # Past e^7 the event is certain to the last digit, and the power could overflow.
            hazard = exp(min(self.weibull.shape * log(time / self.weibull.scale), 7.0))
        return -expm1(-hazard), exp(-hazard)


GateInput = Annotated["Name | Gate", BeforeValidator(lambda value: name_or(Gate, value))]


class Gate(Model):
    type: Literal["and", "or", "atleast", "not", "xor"]
    inputs: Annotated[list[GateInput], Field(min_length=1)]
    """Names of gates or events, or gates written in place."""
    k: Count | None = None
    """For `atleast`: how many inputs must occur."""
    exclusive: Flag = False
    """For `or`: the inputs are events of which at most one can occur, anywhere in the tree."""
    label: Text | None = None

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        size = len(self.inputs)
        if self.type == "not" and size != 1:
            raise ValueError(f"must have one input for a 'not' gate, not {size}")
        if self.type == "xor" and size != 2:
            raise ValueError(
                f"must have two inputs for an 'xor' gate, not {size}: more could mean exactly "
                "one or an odd number. Nest 'xor' gates for an odd number"
            )
        if self.type != "atleast" and self.k is not None:
            raise ValueError("has a k, which only an 'atleast' gate takes")
        if self.type == "atleast" and not 1 <= (self.k or 0) <= size:
            raise ValueError(f"needs a k from 1 to {size}, the number of its inputs")
        if self.exclusive and self.type != "or":
            raise ValueError("is exclusive, which only an 'or' gate can be")
        if self.type in ("atleast", "xor") or self.exclusive:
            refuse_repeats(self.inputs)
        return self

    def references(self) -> Iterator[tuple[Path, "str | Gate"]]:
        return ((("inputs", place), given) for place, given in enumerate(self.inputs))


EventOrProbability = Annotated[
    Event, BeforeValidator(number_means("probability"), json_schema_input_type=Probability | Event)
]


class FaultTree(Model):
    top: GateInput | None = None
    """The top event. May be left out if just one gate is no other's input."""
    gates: dict[Name, Gate] = Field(default_factory=dict)
    events: dict[Name, EventOrProbability] = Field(default_factory=dict)
    """A bare number is a probability."""
    probability: dict[Name, Probability] = Field(default_factory=dict)
    """Basic events that have a probability and nothing else."""
    mission_time: Time | None = None
    """The time by which events with a failure rate or a Weibull life may have occurred."""

    def all_events(self) -> dict[str, Event]:
        for name in self.probability:
            if name in self.events:
                detail = f"{quoted(name)} is defined under both events and probability"
                raise InputError(detail, "probability", name)
        return self.events | {name: Event(probability=p) for name, p in self.probability.items()}

    def chance(self, name: str, event: Event) -> tuple[float, float]:
        try:
            return event.chance(self.mission_time)
        except ValueError as error:
            raise InputError(f"event {quoted(name)} {error}", "events", name) from None

    def with_top(self, top: str) -> Self:
        """A top that was written in place is kept, since it may declare events exclusive."""
        gates = self.gates
        if isinstance(self.top, Gate):
            gates = gates | {Names([*gates, *self.all_events()]).after("top"): self.top}
        return self.model_copy(update={"top": top, "gates": gates})

    def structure(self) -> Structure[Gate]:
        """Raises InputError for a cycle, an undefined name or an unclear top."""
        return resolve(self.top, self.gates, self.all_events(), Words("gate", "event"))

    def exclusive_groups(self, structure: Structure[Gate]) -> list[tuple[list[str], Path]]:
        """The events of each exclusive gate that bears on the top, even from outside its tree."""
        events, used = self.all_events(), set(structure.leaves)
        groups = []
        for name, (gate, inputs, path) in structure.defined.items():
            if not gate.exclusive:
                continue
            for place, given in enumerate(inputs):
                if given not in events or events[given].type == "house":
                    detail = (
                        f"gate {quoted(name)} is exclusive, so its inputs must be basic or "
                        f"undeveloped events, and {quoted(given)} is not"
                    )
                    raise InputError(detail, *path, "inputs", place)
            if used.intersection(inputs):
                groups.append((inputs, path))
        return groups


class _TopEvent(Model):
    top: str
    probability: float
    """The exact probability of the top event."""


class FaultTreeResult(Findings, _TopEvent):
    """The figures of a fault tree."""
