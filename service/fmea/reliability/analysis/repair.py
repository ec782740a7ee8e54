"""The time to a system's first failure when its components are repaired.

This is not a Boolean function of the components' states at one time. The system is split into
independent parts in series, and each part with redundancy and repair becomes a Markov chain.
"""

from collections.abc import Iterable, Mapping, Set
from functools import partial

import numpy as np

from fmea.errors import LimitError
from fmea.reliability.analysis.lives import Life, Rates
from fmea.reliability.analysis.markov import chain_life
from fmea.reliability.engine.diagram import Floats
from fmea.reliability.engine.logic import Logic, Operator
from fmea.reliability.engine.solution import Solution, solve
from fmea.reliability.limits import Limits

MAX_WORKING_STATES = 512


def boolean_life(solution: Solution, lives: Mapping[int, Life]) -> Life:
    """The life of a function of independent lives."""
    variables = solution.variables()

    def life(times: Floats) -> Floats:
        chance = solution.chance({variable: lives[variable](times) for variable in variables})
        return np.broadcast_to(chance, (2, len(times)))

    return life


def first_failure(
    logic: Logic,
    root: int,
    lives: Mapping[int, Life],
    rates: Mapping[int, Rates],
    repaired: Set[int],
    limits: Limits,
) -> Life:
    """`lives` last to each variable's own first failure, and `rates` has those that are constant.

    Raises LimitError if a part is no Markov chain, or too large a one.
    """
    plain: list[int] = []
    parts = []
    for causes, variables in _series_parts(logic, root):
        if len(variables) == 1 or repaired.isdisjoint(variables):
            plain += causes
        elif variables <= rates.keys():
            solution = solve(logic, logic.any_of(causes), limits)
            parts.append(chain_life(_chain(solution, rates), limits))
        else:
            raise LimitError(
                "a redundant part has both repair and a standby block, "
                "a Weibull life or a fixed reliability"
            )
    parts.append(boolean_life(solve(logic, logic.any_of(plain), limits), lives))
    return partial(_in_series, parts)


def _in_series(parts: Iterable[Life], times: Floats) -> Floats:
    failed, working = np.zeros(len(times)), np.ones(len(times))
    for part in parts:
        part_failed, part_working = part(times)
        failed, working = failed + working * part_failed, working * part_working
    return np.stack((np.minimum(failed, 1.0), working))


def _series_parts(logic: Logic, root: int) -> list[tuple[list[int], set[int]]]:
    """The causes of `root`, any of which is enough, in groups that share no variable."""
    causes, seen = [], {root}
    waiting = [root]
    while waiting:
        literal = waiting.pop()
        node = logic.nodes[literal >> 1]
        if literal & 1 and node.operator is Operator.AND:
            new = {below ^ 1 for below in node.inputs} - seen
            seen |= new
            waiting += new
        else:
            causes.append(literal)
    part_of: dict[int, tuple[list[int], set[int]]] = {}
    for cause in causes:
        variables = logic.variables_under(cause)
        joined = {id(part_of[v]): part_of[v] for v in variables if v in part_of}.values()
        part = (
            [cause, *(other for others, _ in joined for other in others)],
            variables.union(*(theirs for _, theirs in joined)),
        )
        part_of |= dict.fromkeys(part[1] or {cause}, part)
    return list({id(part): part for part in part_of.values()}.values())


def _chain(solution: Solution, rates: Mapping[int, Rates]) -> Floats:
    """A state for each set of failed components with which the part works, then one for failure."""
    variables = sorted(solution.variables())
    bits = [1 << place for place in range(len(variables))]
    states = {0: 0}
    wave = [0]
    while wave:
        worse = sorted({state | bit for state in wave for bit in bits} - states.keys())
        failed = np.array([[bool(state & bit) for state in worse] for bit in bits], float)
        chances = {v: np.stack((row, 1 - row)) for v, row in zip(variables, failed, strict=True)}
        works = solution.chance(chances)[1] if worse else []
        wave = [state for state, ok in zip(worse, works, strict=True) if ok]
        states |= {state: len(states) + place for place, state in enumerate(wave)}
        if len(states) > MAX_WORKING_STATES:
            raise LimitError(f"a redundant part can work in more than {MAX_WORKING_STATES} states")
    moves = np.zeros((len(states) + 1, len(states) + 1))
    for state, number in states.items():
        for variable, bit in zip(variables, bits, strict=True):
            rate = rates[variable].repair if state & bit else rates[variable].failure
            moves[number, states.get(state ^ bit, -1)] += rate
    return moves
