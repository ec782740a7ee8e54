"""Cut sets and importance, under the caller's names."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf, isfinite, prod

from fmea.errors import LimitError
from fmea.reliability.engine.cut_sets import minimal_cut_sets, single_points
from fmea.reliability.engine.importance import Effect
from fmea.reliability.engine.solution import Solution
from fmea.reliability.findings import CutSet, Findings, Importance
from fmea.reliability.limits import Limits

_VANISHING = 1e-300


@dataclass(frozen=True)
class Quantified:
    top: float
    probability: Mapping[int, float]
    """Of each event, under the literal of its variable."""
    effects: Callable[[], Mapping[int, Effect]]


def findings(
    solution: Solution,
    names: Mapping[int, str],
    quantified: Quantified | None,
    *,
    cut_sets: int,
    importance: bool | None,
    notes: list[str],
    limits: Limits,
) -> Findings:
    """What is past the limits is left null with a note, and costs none of the rest."""
    measures = count = None
    listed: list[CutSet] | None = []
    if quantified and _has_vanished(solution, quantified):
        notes.append(
            f"The probability of failure is below {_VANISHING:g}, where floating point ends, "
            "so it and the figures that follow from it have lost their digits."
        )
    if quantified and (cut_sets > 0 if importance is None else importance):
        try:
            measures = _importance(names, quantified)
        except LimitError as error:
            notes.append(f"Importance is withheld: {error.detail}.")
    if cut_sets:
        try:
            listed = None
            family = minimal_cut_sets(solution, limits)
            count = family.count()
            # With no probabilities to go by, equal ones put the smallest sets first.
            probability = quantified.probability if quantified else dict.fromkeys(names, 0.5)
            best = family.most_probable(cut_sets, probability, limits)
            listed = _named(best, names, quantified)
        except LimitError as error:
            notes.append(f"The minimal cut sets are withheld: {error.detail}.")
    return Findings(
        cut_set_count=count,
        cut_sets=listed,
        single_points_of_failure=sorted(names[literal] for literal in single_points(solution)),
        importance=measures,
        notes=list(dict.fromkeys(notes)),
    )


def _has_vanished(solution: Solution, quantified: Quantified) -> bool:
    """Whether a failure that is possible came out as 0, or as good as 0."""
    if quantified.top >= _VANISHING or not (variables := solution.variables()):
        return False
    return all(0 < quantified.probability[variable] < 1 for variable in variables)


def _named(
    sets: list[list[int]], names: Mapping[int, str], quantified: Quantified | None
) -> list[CutSet]:
    named = [
        CutSet(
            events=sorted(names[literal] for literal in literals),
            # Sorted, so that equal probabilities round alike and tie.
            probability=prod(sorted(quantified.probability[literal] for literal in literals))
            if quantified
            else None,
        )
        for literals in sets
    ]
    return sorted(named, key=lambda cut: (-(cut.probability or 0), len(cut.events), cut.events))


def _importance(names: Mapping[int, str], quantified: Quantified) -> list[Importance]:
    top, effects = quantified.top, quantified.effects()

    def of_top(value: float) -> float | None:
        return value / top if top and isfinite(value / top) else None

    measures = []
    for literal, name in names.items():
        own = quantified.probability[literal]
        if_true, if_false, difference = effects.get(literal, Effect(top, top, 0.0))
        rrw = top / if_false if if_false else inf
        measures.append(
            Importance(
                event=name,
                probability=own,
                birnbaum=difference,
                criticality=of_top(own * difference),
                diagnostic=of_top(own * if_true),
                raw=of_top(if_true),
                rrw=rrw if top and isfinite(rrw) else None,
                rrw_infinite=top > 0 and not isfinite(rrw),
            )
        )
    # Rounded, so that events alike by symmetry tie and go by name.
    return sorted(measures, key=lambda row: (-float(f"{row.criticality or 0:.11e}"), row.event))
