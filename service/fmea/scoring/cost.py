"""Expected cost = probability × cost per failure, set beside the RPN (Popović)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from itertools import islice
from math import isclose
from typing import Annotated

from pydantic import Field

from fmea.errors import InputError
from fmea.fields import Count, Label, Model, Number, Probability, Rating
from fmea.scoring import rates
from fmea.scoring.definition import Money
from fmea.scoring.inversions import inversions_by_position, inverted_pairs
from fmea.scoring.profile import Profile
from fmea.scoring.ranking import ranks_of
from fmea.scoring.tables import RATING_NAMES
from fmea.validation import refuse_repeats

MAX_LISTED_INVERSIONS = 100

# Wide enough that the products are exact, so that equal costs tie however they were reached.
_DIGITS = 80


class CostItem(Model):
    """A failure mode. What is given is kept, and the rest is derived where that is possible."""

    id: Label
    probability: Probability | None = None
    """The chance of the failure per unit. For more than one per unit, give the counts."""
    failures: Count | None = None
    units: Annotated[Number, Field(ge=1e-9, le=1e18)] | None = None
    """How many units were watched while those failures were counted."""
    occurrence: Rating | None = None
    cost: Money | None = None
    """The cost of one failure that is not detected."""
    severity: Rating | None = None
    detection: Rating | None = None
    """Enters the RPN, where it is 1 if left out. It enters the cost only with `cost_if_detected`,
    on a profile whose detection levels carry a probability."""
    detection_probability: Probability | None = None
    """The chance that a failure is caught, and so costs only `cost_if_detected`."""
    cost_if_detected: Money | None = None


@dataclass(slots=True)
class PricedItem:
    """A failure mode's figures. `notes` says why any of them is null."""

    id: str | int
    probability: float | None = None
    cost: float | None = None
    detection_probability: float | None = None
    cost_per_failure: float | None = None
    expected_cost: float | None = None
    occurrence: int | None = None
    severity: int | None = None
    detection: int = 1
    rpn: int | None = None
    cost_rank: int | None = None
    rpn_rank: int | None = None
    inverted_pairs: int = 0
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Inversion:
    """Two items, by id, that cost and RPN rank the opposite way."""

    higher_cost: str | int
    higher_rpn: str | int


@dataclass(frozen=True, slots=True)
class CostComparison:
    items: list[PricedItem]
    total_expected_cost: float
    """The sum over the items that have an expected cost."""
    unpriced: int
    """How many items have none, and so are missing from the total."""
    inverted_pairs: int
    inversions: list[Inversion]
    """The first hundred of those pairs."""


def compare_costs(
    items: Sequence[CostItem], profile: Profile | None = None, cost_curve: str | None = None
) -> CostComparison:
    """Prices each item, ranks by expected cost and by RPN, and finds where the two disagree."""
    if cost_curve is not None and profile is None:
        raise InputError("cost_curve names a curve of a profile; give the profile", "cost_curve")
    prices = rates.cost_curve(profile, cost_curve) if profile and cost_curve is not None else None
    refuse_repeats((item.id for item in items), "items")
    priced = []
    with localcontext(prec=_DIGITS):
        for index, item in enumerate(items):
            try:
                priced.append(_price(item, profile, prices))
            except InputError as error:
                raise error.under("items", index) from None
        costs = [row.expected_cost for row in priced if row.expected_cost is not None]
        total = float(sum(map(_exact, costs)))

    cost_ranks = ranks_of(costs)
    rpn_ranks = ranks_of(row.rpn for row in priced if row.rpn)
    points = {
        position: (row.expected_cost, row.rpn)
        for position, row in enumerate(priced)
        if row.expected_cost is not None and row.rpn
    }
    inverted = inversions_by_position(points)
    for position, row in enumerate(priced):
        row.cost_rank = None if row.expected_cost is None else cost_ranks[row.expected_cost]
        row.rpn_rank = rpn_ranks[row.rpn] if row.rpn else None
        row.inverted_pairs = inverted.get(position, 0)
    return CostComparison(
        items=priced,
        total_expected_cost=total,
        unpriced=len(priced) - len(costs),
        inverted_pairs=sum(inverted.values()) // 2,
        inversions=[
            Inversion(priced[dearer].id, priced[other].id)
            for dearer, other in islice(inverted_pairs(points), MAX_LISTED_INVERSIONS)
        ],
    )


def _exact(number: float) -> Decimal:
    return Decimal(repr(number))


def _price(item: CostItem, profile: Profile | None, prices: Sequence[float] | None) -> PricedItem:
    _refuse_halves(item)
    for name in RATING_NAMES:
        if profile and getattr(item, name):
            profile.rating(name, getattr(item, name))
    row = PricedItem(item.id, detection=item.detection or 1)
    chance = _fill_likelihood(row, item, profile)
    per_failure = _fill_consequence(row, item, profile, prices)
    if chance and per_failure is not None:
        row.expected_cost = float(_exact(chance[0]) * per_failure / _exact(chance[1]))
    if row.severity and row.occurrence:
        ratings = (row.severity, row.occurrence, row.detection)
        row.rpn = profile.score(*ratings).rpn if profile else ratings[0] * ratings[1] * ratings[2]
    return row


def _refuse_halves(item: CostItem) -> None:
    if (item.failures is None) != (item.units is None):
        missing = "units" if item.units is None else "failures"
        raise InputError(f"failures and units go together; give {missing} too", missing)
    if item.probability is None and item.failures is None and item.occurrence is None:
        raise InputError("give probability, failures and units, or occurrence", "probability")
    if item.cost is None and item.severity is None:
        raise InputError("give cost, or severity and a cost_curve", "cost")
    if item.detection_probability is not None and item.cost_if_detected is None:
        raise InputError("detection_probability needs cost_if_detected", "cost_if_detected")


def _fill_likelihood(
    row: PricedItem, item: CostItem, profile: Profile | None
) -> tuple[float, float] | None:
    """Sets probability and occurrence, and returns the probability as a fraction."""
    counted = (item.failures, item.units) if item.failures is not None and item.units else None
    chance = counted if item.probability is None else (item.probability, 1)
    if (
        chance
        and counted
        and not isclose(chance[0] / chance[1], counted[0] / counted[1], rel_tol=0.01)
    ):
        row.notes.append(
            f"probability is kept, though the counts give {counted[0] / counted[1]:.4g}"
        )
    row.occurrence = item.occurrence
    if profile is None or not rates.has_rates(profile):
        if not (chance and item.occurrence):
            lacking = f"{profile.name} has no" if profile else "without a profile there are no"
            row.notes.append(f"{lacking} rates to link probability and occurrence")
    elif chance:
        row.occurrence = item.occurrence or rates.occurrence_for(profile, chance[0] / chance[1])
    elif item.occurrence:
        if one_in := profile.definition.scales.occurrence[item.occurrence - 1].one_in:
            chance = (1, one_in)
        else:
            row.notes.append(f"occurrence 1 yields no probability on {profile.name}; give one")
    row.probability = chance[0] / chance[1] if chance else None
    return chance


def _fill_consequence(
    row: PricedItem, item: CostItem, profile: Profile | None, prices: Sequence[float] | None
) -> Decimal | None:
    """Sets cost and severity, and returns the cost per failure."""
    row.cost, row.severity = item.cost, item.severity
    if prices and item.cost is not None:
        row.severity = item.severity or rates.severity_for(prices, item.cost)
    elif prices and item.severity:
        row.cost = prices[item.severity - 1]
    elif item.cost is None or item.severity is None:
        row.notes.append("name a profile and its cost_curve to link cost and severity")
    if item.cost_if_detected is not None:
        row.detection_probability = _detection_probability(item, profile)
    if row.cost is None:
        return None
    caught = _exact(row.detection_probability or 0)
    per_failure = caught * _exact(item.cost_if_detected or 0) + (1 - caught) * _exact(row.cost)
    row.cost_per_failure = float(per_failure)
    return per_failure


def _detection_probability(item: CostItem, profile: Profile | None) -> float:
    chance = item.detection_probability
    if chance is None and profile and item.detection:
        chance = profile.definition.scales.detection[item.detection - 1].detection_probability
    if chance is None:
        raise InputError(
            "cost_if_detected needs detection_probability, or a detection rating on a profile "
            "whose levels carry one",
            "detection_probability",
        )
    return chance
