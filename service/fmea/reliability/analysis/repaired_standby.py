"""A cold standby block whose units are repaired, as a Markov chain.

Each unit has its own crew. A repaired unit becomes a cold spare, unless the block is down: then
it starts at once, with no changeover. So a failed changeover lasts until the next repair ends.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fmea.reliability.analysis.lives import FOR_EVER, Life, Rates
from fmea.reliability.analysis.markov import chain_life, state_chances
from fmea.reliability.failure_law import complement
from fmea.reliability.limits import Limits

# Six units make 255 states, and each one more over twice as many.
MAX_REPAIRED_UNITS = 6


class RepairedStandby(NamedTuple):
    availability: Life
    first_failure: Life
    frequency: float
    """How often it goes down, in the long run."""


class _State(NamedTuple):
    failed: frozenset[int]
    running: int | None


def repaired_standby(
    units: Sequence[Rates], switch_success: float, limits: Limits
) -> RepairedStandby:
    states = [_State(frozenset(), 0)]
    for state in states:
        states += {to: None for to, _ in _moves(state, units, switch_success) if to not in states}
    states.sort(key=lambda state: state.running is None)
    number = {state: place for place, state in enumerate(states)}
    rates = np.zeros((len(states), len(states)))
    for state in states:
        for to, rate in _moves(state, units, switch_success):
            rates[number[state], number[to]] += rate
    up = sum(state.running is not None for state in states)
    going_down = rates[:up, up:].sum(axis=1)
    until_down = np.zeros((up + 1, up + 1))
    until_down[:up, :up], until_down[:up, up] = rates[:up, :up], going_down
    return RepairedStandby(
        chain_life(rates, limits, down=len(states) - up),
        chain_life(until_down, limits),
        float(state_chances(rates, FOR_EVER, limits)[0, :up] @ going_down),
    )


def _moves(
    state: _State, units: Sequence[Rates], switch_success: float
) -> Iterator[tuple[_State, float]]:
    failed, running = state
    for unit in sorted(failed):
        yield _State(failed - {unit}, unit if running is None else running), units[unit].repair
    if running is not None:
        rate, failed = units[running].failure, failed | {running}
        spare = next((unit for unit in range(len(units)) if unit not in failed), None)
        yield _State(failed, spare), rate * switch_success
        yield _State(failed, None), rate * complement(switch_success)
