"""Numbers, parameters and arithmetic, and the laws that give a basic event its probability."""

import math
import operator
import re
from collections.abc import Callable
from functools import reduce
from typing import Any

from fmea.errors import quoted
from fmea.formats.openpsa.definitions import Definition, Namespace
from fmea.formats.openpsa.elements import Element

_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_DEEPEST = 100
_TIME_UNITS = {"hours": "hours", "hours-1": "hours", "years": "years", "years-1": "years"}
_PLAIN_UNITS = ("bool", "int", "float", "demands")


def _repairable(on_demand: float, rate: float, repair: float, time: float) -> float:
    total = rate + repair
    settled = -math.expm1(-total * time)
    return on_demand * math.exp(-total * time) + (rate / total * settled if total else 0.0)


def _weibull(scale: float, shape: float, delay: float, time: float) -> float:
    if not scale or not shape:
        raise ValueError
    return -math.expm1(-math.pow(max(time - delay, 0.0) / scale, shape))


_Operation = tuple[int | None, Callable[..., float]]
"""How many operands it takes (None for any number), and what it does with them."""

_LAWS: dict[str, _Operation] = {
    "exponential": (2, lambda rate, time: -math.expm1(-rate * time)),
    "GLM": (4, _repairable),
    "Weibull": (4, _weibull),
}
_OPERATIONS: dict[str, _Operation] = _LAWS | {
    "neg": (1, operator.neg),
    "add": (None, lambda *terms: math.fsum(terms)),
    "sub": (None, lambda first, *rest: math.fsum([first, *(-term for term in rest)])),
    "mul": (None, lambda *factors: math.prod(factors)),
    "div": (None, lambda *terms: reduce(operator.truediv, terms)),
    "pow": (2, math.pow),
    "exp": (1, math.exp),
    "log": (1, math.log),
    "sqrt": (1, math.sqrt),
    "min": (None, lambda *terms: min(terms)),
    "max": (None, lambda *terms: max(terms)),
}
_EXPRESSIONS = ("float", "int", "bool", "parameter", "system-mission-time", *_OPERATIONS)


class Expressions:
    def __init__(self, parameters: Namespace, mission_time: float | None) -> None:
        self._parameters = parameters
        self._mission_time = mission_time
        self._values: dict[str, float] = {}
        self._open: list[str] = []
        self._time_unit: str | None = None
        # Even one that nothing uses must not hide what is not supported.
        for parameter in parameters:
            self._parameter(parameter, 0)

    def law(self, element: Element, scope: str) -> dict[str, Any]:
        """The fields of an event. A law that an event can have keeps its rates."""
        probability = self._value(element, scope, 0)
        if not 0 <= probability <= 1:
            raise element.fault(f"gives {probability:g}, and a probability is from 0 to 1")
        if element.tag in _LAWS:
            *terms, time = (self._value(child, scope, 1) for child in element.children)
            if element.tag == "exponential":
                return {"failure_rate": terms[0], "mission_time": time}
            if element.tag == "GLM" and not terms[0]:
                return {"failure_rate": terms[1], "repair_rate": terms[2], "mission_time": time}
            if element.tag == "Weibull" and not terms[2]:
                return {"weibull": {"scale": terms[0], "shape": terms[1]}, "mission_time": time}
        return {"probability": probability}

    def _value(self, element: Element, scope: str, depth: int) -> float:
        if depth > _DEEPEST:
            raise element.fault(f"is over {_DEEPEST} expressions and parameters deep")
        if element.tag in ("float", "int"):
            return _number(element)
        if element.tag == "bool":
            return float(element.flag())
        if element.tag == "parameter":
            element.allow("name", "unit", children=False)
            self._check_unit(element)
            return self._parameter(self._parameters.find(element, scope), depth + 1)
        if element.tag == "system-mission-time":
            element.allow("unit", children=False)
            self._check_unit(element)
            if self._mission_time is None:
                raise element.fault("has no value in the file; give it as mission_time")
            return self._mission_time
        if element.tag not in _OPERATIONS:
            raise element.unsupported(_EXPRESSIONS)
        element.allow()
        return _apply(element, [self._value(child, scope, depth + 1) for child in element.children])

    def _parameter(self, parameter: Definition, depth: int) -> float:
        if parameter.name not in self._values:
            if parameter.name in self._open:
                cycle = [*self._open[self._open.index(parameter.name) :], parameter.name]
                raise parameter.element.fault(f"is in a cycle: {' → '.join(map(quoted, cycle))}")
            if parameter.body is None:
                raise parameter.element.fault("has no value")
            self._check_unit(parameter.element)
            self._open.append(parameter.name)
            self._values[parameter.name] = self._value(parameter.body, parameter.scope, depth)
            self._open.pop()
        return self._values[parameter.name]

    def _check_unit(self, element: Element) -> None:
        """Nothing is converted, so a rate per year must not meet a time in hours."""
        unit = element.attributes.get("unit")
        if unit is None or unit in _PLAIN_UNITS:
            return
        if unit not in _TIME_UNITS:
            known = ", ".join([*_TIME_UNITS, *_PLAIN_UNITS])
            raise element.fault(f"has the unit {quoted(unit)}; the supported units are {known}")
        self._time_unit = self._time_unit or _TIME_UNITS[unit]
        if self._time_unit != _TIME_UNITS[unit]:
            raise element.fault(
                f"is in {unit} while others are in {self._time_unit}, and units are not converted"
            )


def _number(element: Element) -> float:
    element.allow("value", children=False)
    text = element.required("value")
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
        raise element.fault(f"must be a number such as 0.001 or 1e-3, not {quoted(text)}")
    if element.tag == "int" and not value.is_integer():
        raise element.fault(f"must be a whole number, not {quoted(text)}")
    return value


def _apply(element: Element, operands: list[float]) -> float:
    size, operation = _OPERATIONS[element.tag]
    if not operands or size not in (None, len(operands)):
        raise element.fault(f"takes {size or 'one or more'} operand(s), not {len(operands)}")
    if element.tag in _LAWS and min(operands) < 0:
        raise element.fault(f"takes no negative operand, and has {min(operands):g}")
    if element.tag == "GLM" and operands[0] > 1:
        raise element.fault(f"starts with a probability, which {operands[0]:g} is not")
    try:
        value = operation(*operands)
    except (ArithmeticError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        shown = ", ".join(f"{operand:g}" for operand in operands[:4])
        raise element.fault(f"has no finite value for {shown}")
    return value
