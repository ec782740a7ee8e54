"""A block diagram as a Boolean function of independent lives."""

from collections.abc import Mapping

from fmea.errors import InputError, quoted
from fmea.reliability.analysis.approximation import tabulated
from fmea.reliability.analysis.lives import Life, Rates, component_life
from fmea.reliability.analysis.repair import boolean_life
from fmea.reliability.analysis.repaired_standby import MAX_REPAIRED_UNITS, repaired_standby
from fmea.reliability.analysis.standby import ageless_standby, exponential_standby, standby
from fmea.reliability.block_diagram import Block, BlockDiagram, Component, Service
from fmea.reliability.conversion import failure_gates
from fmea.reliability.engine.logic import Logic
from fmea.reliability.engine.solution import solve
from fmea.reliability.limits import Limits
from fmea.reliability.structure import Structure, listed


class System:
    """Each component is a variable, and so is each standby block, which hides its units."""

    def __init__(self, diagram: BlockDiagram, limits: Limits) -> None:
        self.structure = structure = diagram.structure()
        defined = diagram.all_components()
        self.components = {name: defined[name] for name in structure.leaves}
        standbys = [
            name for name, node in structure.nodes.items() if node.definition.type == "standby"
        ]
        for name in standbys:
            _check_standby(name, structure, self.components)
        self.logic = Logic()
        self.variables = {name: self.logic.variable() for name in (*structure.leaves, *standbys)}
        self._limits = limits
        self._full = self._failures("full")
        self.lives = {
            self.variables[name]: component_life(component, with_repair=False)
            for name, component in self.components.items()
        }
        """Without repair."""
        for name in standbys:
            self.lives[self.variables[name]] = self._standby_life(name)
        self.rates = {
            self.variables[name]: Rates(component.failure_rate, component.repair_rate or 0.0)
            for name, component in self.components.items()
            if component.failure_rate is not None
        }
        self.repaired_standbys = {
            self.variables[name]: repaired_standby(
                [self.rates[self.variables[unit]] for unit in structure.nodes[name].inputs],
                structure.nodes[name].definition.switch_success,
                limits,
            )
            for name in standbys
            if _repaired_within(name, structure, self.components)
        }
        self.hidden = {
            inner for name in standbys for inner in structure.under(name) if inner != name
        }

    def failure(self, service: Service) -> int:
        """The literal that is true when the system does not give `service`."""
        return (self._full if service == "full" else self._failures(service))[self.structure.top]

    def _failures(self, service: Service) -> dict[str, int]:
        literals = dict(self.variables)
        for name, (k, inputs) in failure_gates(self.structure, service, self._limits).items():
            literals[name] = self.logic.at_least(k, [literals[at] for at in inputs])
        return literals

    def _standby_life(self, name: str) -> Life:
        block, units, _ = self.structure.nodes[name]
        rates = [self.components[unit].failure_rate for unit in units if unit in self.components]
        constant = [rate for rate in rates if rate is not None]
        if len(constant) == len(units):
            return exponential_standby(constant, block.switch_success, self._limits)
        if not self._ages(name):
            return ageless_standby([self._unit_life(at) for at in units], block.switch_success)
        return standby([self._unit_life(at) for at in units], block.switch_success, self._limits)

    def _unit_life(self, name: str) -> Life:
        if name in self.components:
            return self.lives[self.variables[name]]
        life = boolean_life(solve(self.logic, self._full[name], self._limits), self.lives)
        return tabulated(life, self._limits) if self._ages(name) else life

    def _ages(self, name: str) -> bool:
        under = self.structure.under(name)
        return any(self.components[at].ages for at in under if at in self.components)


def _check_standby(
    name: str, structure: Structure[Block], components: Mapping[str, Component]
) -> None:
    """A spare's age runs from when it is started, so nothing in it can have another clock."""
    node = structure.nodes[name]
    elsewhere = structure.under(structure.top, stop=name)
    units = node.inputs
    for unit in units:
        inside = structure.under(unit)
        if shared := sorted(inside & elsewhere & components.keys()):
            raise InputError(
                f"standby block {quoted(name)} shares {listed(shared)} between its units or with "
                "the rest of the diagram. A cold spare cannot also be in use: put what is "
                "shared in series with the block",
                *node.path,
            )
        elsewhere |= inside
        for inner in sorted(inside - components.keys()):
            if structure.nodes[inner].definition.type == "degraded":
                raise InputError(
                    f"in standby block {quoted(name)}, {quoted(inner)} is a degraded block, "
                    "which leaves open when the spare is started",
                    *node.path,
                )
    has_rates = all(at in components and components[at].failure_rate is not None for at in units)
    repaired = _repaired_within(name, structure, components)
    if repaired and not (has_rates and len(units) <= MAX_REPAIRED_UNITS):
        raise InputError(
            f"standby block {quoted(name)} has repair ({listed(repaired)}), which is supported "
            f"where its units are up to {MAX_REPAIRED_UNITS} components, each with a failure_rate",
            *node.path,
        )


def _repaired_within(
    name: str, structure: Structure[Block], components: Mapping[str, Component]
) -> list[str]:
    return sorted(
        at for at in structure.under(name) if at in components and components[at].repair_rate
    )
