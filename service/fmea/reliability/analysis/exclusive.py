"""Mutually exclusive events, rewritten over independent variables.

The first event of a group occurs if its variable is true, the second if the first variable is
false and the second true, and so on. No minimal cut set then holds two of them.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate

import numpy as np

from fmea.errors import InputError, quoted
from fmea.reliability.engine.diagram import Chances, Floats
from fmea.reliability.engine.importance import Effect
from fmea.reliability.engine.logic import TRUE, Logic
from fmea.reliability.engine.solution import Solution
from fmea.reliability.limits import Limits
from fmea.reliability.structure import Path, listed

# Three thirds, rounded up in the last place, still sum to 1.
_ROUNDING = Fraction(1, 10**12)
_CASES_AT_ONCE = 256


class Group:
    def __init__(self, logic: Logic, probability: Mapping[str, float], path: Path) -> None:
        # Rising, so that something is left to share out at every step.
        self.events = sorted(probability, key=probability.__getitem__)
        shares = [Fraction(repr(probability[name])) for name in self.events]
        if sum(shares) > 1 + _ROUNDING:
            detail = f"{listed(probability)} are exclusive, but their probabilities sum to"
            raise InputError(f"{detail} {float(sum(shares)):.12g}", *path)
        shares.append(max(Fraction(0), Fraction(1) - sum(shares)))
        left = list(accumulate(reversed(shares)))[::-1]
        self._shares = np.array(shares, float)
        """Of each event, then of none."""
        self.variables = [logic.variable() for _ in self.events]
        self.chances = {
            variable: np.array(
                [[shares[place] / left[place]], [left[place + 1] / left[place]]], float
            )
            for place, variable in enumerate(self.variables)
        }
        self.literals = []
        none_yet = TRUE
        for variable in self.variables:
            self.literals.append(logic.all_of((variable, none_yet)))
            none_yet = logic.all_of((variable ^ 1, none_yet))

    def effects(self, top_given: Floats, of_variables: Mapping[int, Effect]) -> dict[int, Effect]:
        """The effects of the events. `top_given` has P(top) given each of them, then given none."""
        # Subtracting those probabilities would cancel, so their gaps come from the variables'.
        above_none = np.zeros(len(self._shares))
        later, still_open = 0.0, np.cumsum(self._shares[::-1])[::-1]
        for place, variable in reversed(list(enumerate(self.variables))):
            difference = of_variables[variable].difference if variable in of_variables else 0.0
            gap = difference / still_open[place]
            above_none[place] = gap + later
            later += gap * self.chances[variable][0, 0]
        found = {}
        for place, variable in enumerate(self.variables):
            others = self._shares.copy()
            others[place] = 0.0
            others[-1] += not others.any()
            others /= others.sum()
            difference = others @ (above_none[place] - above_none)
            found[variable] = Effect(
                *map(float, (top_given[place], others @ top_given, difference))
            )
        return found


def disjoint_groups(declared: Iterable[tuple[list[str], Path]]) -> list[tuple[list[str], Path]]:
    """The declared groups, less those that lie within another."""
    groups = []
    group_of: dict[str, frozenset[str]] = {}
    for events, path in sorted(declared, key=lambda group: -len(group[0])):
        shared = next((name for name in events if name in group_of), None)
        if shared is None:
            groups.append((events, path))
            group_of |= dict.fromkeys(events, frozenset(events))
        elif not group_of[shared].issuperset(events):
            raise InputError(
                f"{quoted(shared)} is in two exclusive gates, and neither holds all the "
                "other's events; that does not settle how the rest depend on each other",
                *path,
            )
    return groups


def exclusive_effects(
    groups: Sequence[Group],
    solution: Solution,
    chances: Chances,
    of_variables: Mapping[int, Effect],
    limits: Limits,
) -> dict[int, Effect]:
    """The effect of each exclusive event, under the literal of its variable."""
    cases = [(group, chosen) for group in groups for chosen in (*group.variables, None)]
    top_given: list[float] = []
    for start in range(0, len(cases), _CASES_AT_ONCE):
        limits.check_time()
        batch = cases[start : start + _CASES_AT_ONCE]
        fixed = {
            variable: np.repeat(chances[variable], len(batch), axis=1)
            for group in {group for group, _ in batch}
            for variable in group.variables
        }
        for column, (group, chosen) in enumerate(batch):
            for variable in group.variables:
                fixed[variable][:, column] = variable == chosen, variable != chosen
        top_given += np.broadcast_to(solution.chance({**chances, **fixed})[0], len(batch)).tolist()
    found: dict[int, Effect] = {}
    results = iter(top_given)
    for group in groups:
        found |= group.effects(np.fromiter(results, float, len(group.variables) + 1), of_variables)
    return found
