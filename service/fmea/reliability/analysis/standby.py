"""The life of a cold standby block: the sum of its units' lives, while the switch works."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev, legendre

from fmea.reliability.analysis.approximation import FLOOR, halved, tabulated
from fmea.reliability.analysis.lives import Life
from fmea.reliability.analysis.markov import chain_life
from fmea.reliability.engine.diagram import Floats
from fmea.reliability.failure_law import complement
from fmea.reliability.limits import Limits

# Pieces of log(u / t), from where t − u can no longer be told from t, up to u = t / 2.
_EDGES = np.array([-37.0, -20.0, -10.0, -5.0, -2.0, -np.log(2)])
_NODES = chebyshev.chebpts2(17)
_TOLERANCE = 1e-10
_NARROWEST = 1e-4


def exponential_standby(rates: Sequence[float], switch_success: float, limits: Limits) -> Life:
    """Exact, for units of constant failure rate, equal or not."""
    moves = np.zeros((len(rates) + 1, len(rates) + 1))
    for unit, rate in enumerate(rates):
        moves[unit, unit + 1] += rate * switch_success
        moves[unit, -1] += rate * complement(switch_success)
    return chain_life(moves, limits)


def ageless_standby(units: Sequence[Life], switch_success: float) -> Life:
    """Exact, for units that fail when they are started or never."""
    new = np.zeros(1)
    chance = units[-1](new)
    for unit in reversed(units[:-1]):
        failed, working = unit(new)
        chance = failed * (switch_success * chance + [[complement(switch_success)], [0.0]])
        chance[1] += working
    return lambda times: np.broadcast_to(chance, (2, len(times)))


def standby(units: Sequence[Life], switch_success: float, limits: Limits) -> Life:
    """By numerical convolution, for units of any life."""
    life = units[-1]
    for unit in reversed(units[:-1]):
        spares = partial(_behind_switch, life, switch_success)
        life = tabulated(partial(_sum_of, unit, spares), limits)
    return life


def _behind_switch(life: Life, success: float, times: Floats) -> Floats:
    chances: Floats = success * life(times) + [[complement(success)], [0.0]]
    return chances


def _sum_of(first: Life, second: Life, times: Floats) -> Floats:
    """Split by which life ends within the first half of the time: either, both or neither."""
    both, neither = first(times / 2) * second(times / 2)
    failed, working = _early_end(first, second, times) + _early_end(second, first, times)
    return np.stack((failed - both, working + neither)).clip(0.0, 1.0)


def _stieltjes_weights(nodes: Floats) -> Floats:
    """W such that g·W·f is the integral of g df, for polynomials through values at the nodes."""
    basis = np.linalg.inv(chebyshev.chebvander(nodes, len(nodes) - 1))
    x, weights = legendre.leggauss(len(nodes))
    values, slopes = chebyshev.chebval(x, basis), chebyshev.chebval(x, chebyshev.chebder(basis))
    matrix: Floats = values * weights @ slopes.T
    return matrix


_FINE, _COARSE = _stieltjes_weights(_NODES), _stieltjes_weights(_NODES[::2])


def _early_end(early: Life, other: Life, times: Floats) -> Floats:
    """That `early` ends at some u ≤ t / 2, and `other` has ended (has not ended) by t − u.

    This needs no density, so it takes lives that can fail at the start or never.
    """
    total: Floats = early(times * np.exp(_EDGES[0]))[0] * other(times)
    # Each row of the sum is at least early(u) × other(t − u), for any u.
    least = np.full_like(total, FLOOR)
    case = np.repeat(np.arange(len(times)), len(_EDGES) - 1)
    starts, widths = np.tile(_EDGES[:-1], len(times)), np.tile(np.diff(_EDGES), len(times))
    while len(case):
        time = times[case, None]
        u = time * np.exp(starts[:, None] + widths[:, None] * (_NODES + 1) / 2)
        f = early(u.ravel()).reshape(2, *u.shape)
        g = other((time - u).ravel()).reshape(f.shape)
        fine = (g @ _FINE * f).sum(axis=-1)
        coarse = (g[..., ::2] @ _COARSE * f[..., ::2]).sum(axis=-1)
        np.maximum.at(least.T, case, (f * g).max(axis=-1).T)
        done = (abs(fine - coarse) <= _TOLERANCE * least[:, case]).all(axis=0)
        done |= widths < _NARROWEST
        np.add.at(total.T, case[done], fine[:, done].T * [1.0, -1.0])
        case = np.tile(case[~done], 2)
        starts, widths = halved(starts[~done], widths[~done])
    return total
