"""Evaluates a reliability block diagram."""

from collections.abc import Iterator
from math import fsum, isfinite

import numpy as np

from fmea.errors import LimitError
from fmea.reliability.analysis.approximation import mean_life
from fmea.reliability.analysis.lives import FOR_EVER, Life, component_life, steady_state
from fmea.reliability.analysis.repair import boolean_life, first_failure
from fmea.reliability.analysis.report import Quantified, findings
from fmea.reliability.analysis.system import System
from fmea.reliability.block_diagram import (
    AtTime,
    BlockDiagram,
    BlockDiagramResult,
    Service,
    ServiceFigures,
    WithoutRepair,
)
from fmea.reliability.engine.diagram import Chances
from fmea.reliability.engine.importance import effects
from fmea.reliability.engine.solution import Solution, solve
from fmea.reliability.findings import DEFAULT_CUT_SETS
from fmea.reliability.limits import DEFAULT_LIMITS, Limits
from fmea.reliability.structure import listed

_STEPS = 10


def evaluate_block_diagram(
    diagram: BlockDiagram,
    *,
    cut_sets: int = DEFAULT_CUT_SETS,
    importance: bool | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> BlockDiagramResult:
    """As `evaluate_fault_tree`, with figures over time where components age."""
    analysis = _Analysis(diagram, limits)
    system = analysis.system
    solution, full = analysis.figures("full")
    degraded = None
    relevant = solution.variables()
    if any(node.definition.type == "degraded" for node in system.structure.nodes.values()):
        degraded_solution, degraded = analysis.figures("degraded")
        relevant |= degraded_solution.variables()
    names = {
        literal: name for name, literal in system.variables.items() if name not in system.hidden
    }
    if idle := [name for literal, name in names.items() if literal not in relevant]:
        analysis.notes.append(f"The system does not depend on {listed(idle)}.")
    found = findings(
        solution,
        names,
        analysis.quantified(solution),
        cut_sets=cut_sets,
        importance=importance,
        notes=analysis.notes,
        limits=limits,
    )
    return BlockDiagramResult(
        top=system.structure.top,
        mission_time=analysis.time,
        degraded=degraded,
        **dict(full),
        **dict(found),
    )


class _Analysis:
    def __init__(self, diagram: BlockDiagram, limits: Limits) -> None:
        self.system = system = System(diagram, limits)
        self.time = diagram.headline_time()
        self._limits = limits
        self._ages = any(component.ages for component in system.components.values())
        self._times = diagram.times
        if not self._times and self.time is not None and self._ages:
            self._times = [self.time * step / _STEPS for step in range(_STEPS)] + [self.time]
        standbys = system.repaired_standbys
        self._repaired = {at for at, rates in system.rates.items() if rates.repair} | {*standbys}
        self._is_repaired = bool(self._repaired)
        self._to_first_failure = system.lives | {
            variable: standby.first_failure for variable, standby in standbys.items()
        }
        self._with_repair = system.lives | {
            system.variables[name]: component_life(component, with_repair=True)
            for name, component in system.components.items()
        }
        self._with_repair |= {at: standby.availability for at, standby in standbys.items()}
        self._fixed = [
            name
            for name, component in system.components.items()
            if not component.ages and steady_state(component).all()
        ]
        self.notes = [*system.structure.notes(), *self._notes()]

    def figures(self, service: Service) -> tuple[Solution, ServiceFigures]:
        system = self.system
        root = system.failure(service)
        solution = solve(system.logic, root, self._limits)
        times = np.array([*self._times, self.time or 0.0])
        unrepaired = boolean_life(solution, system.lives)
        available = boolean_life(solution, self._with_repair)(times).T.tolist()
        reliable = available
        mttf = self._mttf(unrepaired)
        steady = frequency = without_repair = None
        is_timed = self.time is not None or not self._ages
        if self._is_repaired:
            reliability = unrepaired(times[-1:]).item(1) if is_timed else None
            without_repair = WithoutRepair(reliability=reliability, mttf=mttf)
            steady = solution.chance(self._steady()).ravel().tolist()
            frequency = self._frequency(solution)
            try:
                life = first_failure(
                    system.logic,
                    root,
                    self._to_first_failure,
                    system.rates,
                    self._repaired,
                    self._limits,
                )
                reliable, mttf = life(times).T.tolist(), self._mttf(life)
            except LimitError as error:
                reliable, mttf = [[None, None]] * len(times), None
                self.notes.append(
                    f"Reliability and MTTF with repair are withheld: {error.detail}. "
                    "Those without repair are lower bounds."
                )
        return solution, ServiceFigures(
            reliability=reliable[-1][1] if is_timed else None,
            unreliability=reliable[-1][0] if is_timed else None,
            mttf=mttf,
            over_time=[
                AtTime(time=time, unreliability=f, reliability=r, unavailability=u, availability=a)
                for time, (f, r), (u, a) in zip(self._times, reliable, available, strict=False)
            ],
            steady_availability=steady[1] if steady else None,
            steady_unavailability=steady[0] if steady else None,
            failure_frequency=frequency,
            without_repair=without_repair,
        )

    def quantified(self, solution: Solution) -> Quantified | None:
        """At the mission time; without one, in the steady state if there is repair."""
        chances: Chances
        if self.time is not None or not self._ages:
            at = np.array([self.time or 0.0])
            chances = {literal: life(at) for literal, life in self._with_repair.items()}
        elif self._is_repaired:
            chances = self._steady()
        else:
            return None
        return Quantified(
            solution.chance(chances).item(0),
            {literal: chance.item(0) for literal, chance in chances.items()},
            lambda: effects(solution, chances, self._limits),
        )

    def _steady(self) -> Chances:
        return {literal: life(FOR_EVER) for literal, life in self._with_repair.items()}

    def _frequency(self, solution: Solution) -> float:
        """The system fails whenever a component does while that one is critical."""
        system, steady = self.system, self._steady()
        own = {at: rates.failure * steady[at].item(1) for at, rates in system.rates.items()}
        own |= {at: standby.frequency for at, standby in system.repaired_standbys.items()}
        return fsum(
            effect.difference * own.get(literal, 0.0)
            for literal, effect in effects(solution, steady, self._limits).items()
        )

    def _mttf(self, life: Life) -> float | None:
        if self._fixed or not self._ages:
            return None
        try:
            mttf = mean_life(life, self._limits)
        except LimitError as error:
            self.notes.append(f"An MTTF is withheld: {error.detail}.")
            return None
        if isfinite(mttf):
            return mttf
        self.notes.append("An MTTF is null because it is infinite, or past 1e100.")
        return None

    def _notes(self) -> Iterator[str]:
        if self._ages and self.time is None:
            yield "Give mission_time or times for the reliability" + (
                "; importance and cut sets are those of the steady state."
                if self._is_repaired
                else " and importance."
            )
        if self._ages and self._fixed:
            yield f"There is no MTTF, since a fixed reliability is no life: {listed(self._fixed)}."
        lost = [
            name
            for name, component in self.system.components.items()
            if component.ages and not steady_state(component).item(1)
        ]
        if self._is_repaired and lost:
            yield f"Never repaired, and so failed in the steady state: {listed(lost)}."
