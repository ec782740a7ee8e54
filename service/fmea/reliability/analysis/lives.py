"""Lives: functions from times to two rows, the probabilities of being failed and of working."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fmea.reliability.block_diagram import Component
from fmea.reliability.engine.diagram import Floats
from fmea.reliability.failure_law import complement

Life = Callable[[Floats], Floats]

FOR_EVER = np.array([1e100])
"""Later than the end of any life that can be written."""


class Rates(NamedTuple):
    failure: float
    repair: float


def component_life(component: Component, *, with_repair: bool) -> Life:
    rate, repair, weibull = component.failure_rate, component.repair_rate, component.weibull
    if rate is not None:
        if with_repair and repair:
            return lambda times: _repaired(rate, repair, times)
        return lambda times: _from_hazard(rate * times)
    if weibull is not None:
        return lambda times: _weibull(weibull.scale, weibull.shape, times)
    return lambda times: np.broadcast_to(steady_state(component), (2, len(times)))


def steady_state(component: Component) -> Floats:
    """The column that its life, with repair, tends to."""
    rate, repair = component.failure_rate, component.repair_rate or 0.0
    if component.reliability is not None:
        failed, working = complement(component.reliability), component.reliability
    elif component.unreliability is not None:
        failed, working = component.unreliability, complement(component.unreliability)
    elif rate is None:
        failed, working = 1.0, 0.0
    else:
        failed, working = (rate / (rate + repair), repair / (rate + repair)) if rate else (0.0, 1.0)
    return np.array([[failed], [working]])


def _from_hazard(hazard: Floats) -> Floats:
    return np.stack((-np.expm1(-hazard), np.exp(-hazard)))


def _weibull(scale: float, shape: float, times: Floats) -> Floats:
    with np.errstate(over="ignore"):  # an infinite hazard is certain failure
        return _from_hazard((times / scale) ** shape)


def _repaired(rate: float, repair: float, times: Floats) -> Floats:
    settled, unsettled = _from_hazard((rate + repair) * times)
    chances: Floats = np.stack((rate * settled, repair + rate * unsettled)) / (rate + repair)
    return chances
