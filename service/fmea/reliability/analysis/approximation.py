"""Piecewise Chebyshev fits over the logarithm of time, where all time scales look alike."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from fmea.reliability.analysis.lives import Life
from fmea.reliability.engine.diagram import Floats
from fmea.reliability.limits import Limits

_LOG_TIME_BOUND = 250.0
_DEGREE = 16
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_NARROWEST = 1e-4
# Added to a probability so that it has a logarithm.
FLOOR = 1e-200


class _Fit(NamedTuple):
    starts: Floats
    widths: Floats
    coefficients: Floats
    """By degree, by piece."""

    def at(self, x: Floats) -> Floats:
        piece = np.searchsorted(self.starts, x, side="right") - 1
        within = 2 * (x - self.starts[piece]) / self.widths[piece] - 1
        values = chebyshev.chebval(within, self.coefficients[:, piece], tensor=False)
        return np.asarray(values, np.float64)

    def integral(self) -> float:
        primitive = chebyshev.chebint(self.coefficients, lbnd=-1)
        return float(chebyshev.chebval(1.0, primitive) @ self.widths / 2)


def mean_life(life: Life, limits: Limits) -> float:
    """The integral of the reliability over all time; infinite if that does not die away."""

    def area_density(log_times: Floats) -> Floats:
        times = np.exp(log_times)
        density: Floats = life(times)[1] * times
        return density

    # Reliability only falls, so between two points the density is at most e² times the first.
    grid = np.arange(-_LOG_TIME_BOUND, _LOG_TIME_BOUND + 1, 2.0)
    density = area_density(grid)
    peak = float(density.max())
    if peak == 0:
        return 0.0
    matters = np.flatnonzero(density > peak * 1e-17)
    if matters[-1] == len(grid) - 1:
        return inf
    edges = grid[matters[0] : matters[-1] + 2]
    return _fit(area_density, edges, peak * 1e-11, limits).integral()


def tabulated(life: Life, limits: Limits) -> Life:
    """A quick stand-in for a costly life, right to about nine digits in both rows."""

    def log_odds(log_times: Floats) -> Floats:
        failed, working = np.log(life(np.exp(log_times)) + FLOOR)
        odds: Floats = failed - working
        return odds

    fit = _fit(log_odds, np.linspace(-_LOG_TIME_BOUND, _LOG_TIME_BOUND, 9), 1e-9, limits)
    when_new = life(np.zeros(1))

    def looked_up(times: Floats) -> Floats:
        log_times = np.log(times.clip(np.exp(1 - _LOG_TIME_BOUND), np.exp(_LOG_TIME_BOUND)))
        odds = np.exp(fit.at(log_times))
        chances = np.maximum(np.stack((odds, np.ones_like(odds))) / (1 + odds) - FLOOR, 0.0)
        return np.where(times == 0, when_new, chances)

    return looked_up


def _fit(
    function: Callable[[Floats], Floats], edges: Floats, tolerance: float, limits: Limits
) -> _Fit:
    """Halve each piece until its last coefficients are within `tolerance`."""
    starts, widths = edges[:-1], np.diff(edges)
    fits = []
    while len(starts):
        limits.check_time()
        x = starts + widths * (_NODES[:, None] + 1) / 2
        coefficients = _TO_COEFFICIENTS @ function(x.ravel()).reshape(x.shape)
        done = (np.abs(coefficients[-3:]).max(axis=0) <= tolerance) | (widths < _NARROWEST)
        fits.append((starts[done], widths[done], coefficients[:, done]))
        starts, widths = halved(starts[~done], widths[~done])
    starts, widths, coefficients = (np.concatenate(x, axis=-1) for x in zip(*fits, strict=True))
    order = np.argsort(starts)
    return _Fit(starts[order], widths[order], coefficients[:, order])


def halved(starts: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """All the left halves, then all the right halves."""
    return np.concatenate((starts, starts + widths / 2)), np.tile(widths / 2, 2)
