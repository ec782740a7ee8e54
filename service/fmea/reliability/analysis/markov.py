"""The life of a Markov chain that starts in its first state and is failed in its last ones.

scipy's `expm` is accurate beside the largest entry only, and the wanted entry is often tiny.
Here every step adds or multiplies numbers that are not negative, so each entry keeps its digits
however far apart the rates are.
"""

from itertools import count
from math import ceil, log2

import numpy as np

from fmea.reliability.analysis.lives import Life
from fmea.reliability.engine.diagram import Floats
from fmea.reliability.limits import Limits

# Products below this are slow to compute (they turn subnormal) and far too small to matter.
_NEGLIGIBLE = 1e-300


def chain_life(rates: Floats, limits: Limits, *, down: int = 1) -> Life:
    """`rates[i, j]` is the rate from state i to state j, and the last `down` states are failed."""

    def life(times: Floats) -> Floats:
        states = state_chances(rates, times, limits)
        chances = np.stack((states[:, -down:].sum(axis=1), states[:, :-down].sum(axis=1)))
        capped: Floats = np.minimum(chances, 1.0)
        return capped

    return life


def state_chances(rates: Floats, times: Floats, limits: Limits) -> Floats:
    """By time, by state. Takes a time's fraction of a step, then its steps by binary digit."""
    leaving = rates.sum(axis=1)
    step = 2.0 ** -ceil(log2(leaving.max() or 1.0))
    jumps = rates * step + np.diag(1 - leaving * step)
    fractions, steps = np.modf(times / step)
    start = np.zeros((len(times), len(jumps)))
    start[:, 0] = 1.0
    states = _advance(start, jumps, fractions[:, None])
    moves = _advance(np.eye(len(jumps)), jumps, np.ones((1, 1)))
    while steps.any():
        limits.check_time()
        if not moves[:, :-1].any():
            states[steps > 0] = moves[-1]
            break
        steps, is_odd = np.divmod(steps, 2)
        states[is_odd > 0] = states[is_odd > 0] @ moves
        moves = _normalised(moves @ moves)
    return _normalised(states)


def _advance(states: Floats, jumps: Floats, fraction: Floats) -> Floats:
    """The states at most one step later, by uniformisation."""
    total, term = states.copy(), states
    for order in count(1):
        term = term @ jumps * (fraction / order)
        total += term
        if not (term > total * 1e-17).any():
            break
    return _normalised(total)


def _normalised(states: Floats) -> Floats:
    """Rows that sum to 1. Squaring would otherwise double their rounding error each time."""
    states[states < _NEGLIGIBLE] = 0.0
    states /= states.sum(axis=1, keepdims=True)
    return states
