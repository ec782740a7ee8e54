"""Criticality numbers by MIL-STD-1629A: Cm = β × α × λ × t, and Cr = ΣCm within one category."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from fmea.errors import InputError, quoted
from fmea.fields import Label, Model, Probability
from fmea.reliability.failure_law import Rate, Time
from fmea.reliability.structure import listed
from fmea.validation import MAX_ITEMS, limit_items, refuse_repeats

Category = Literal["I", "II", "III", "IV"]

_CATEGORIES: tuple[Category, ...] = get_args(Category)
_NAMES = ("catastrophic", "critical", "marginal", "minor")
_SPELLINGS = {
    spelling: category
    for category, name in zip(_CATEGORIES, _NAMES, strict=True)
    for spelling in (category.lower(), name)
}
# Shares that a program worked out, such as sevenths, may miss 1 in their last digit.
_ROUNDING = Decimal("1e-12")


def _category(value: object) -> Category:
    if isinstance(value, str) and value.lower() in _SPELLINGS:
        return _SPELLINGS[value.lower()]
    # A digit is refused: 4 is the mildest category here, and worse than 1 as a severity rating.
    allowed = ", ".join(f"{_SPELLINGS[name]!r} ({name})" for name in _NAMES)
    raise ValueError(f"must be one of {allowed}, not {quoted(value)}")


class ItemMode(Model):
    id: Label
    category: Annotated[Category, BeforeValidator(_category)]
    """Of severity: I catastrophic, II critical, III marginal, IV minor. The word will do too."""
    alpha: Probability
    """α, the share of the item's failures that are of this mode."""
    beta: Probability
    """β, the probability that the mode has the effect of its category."""


class CriticalItem(Model):
    id: Label
    failure_rate: Rate
    """λ, failures per unit of time or per cycle, over all modes."""
    operating_time: Time | None = None
    """t, in the unit of the rate. Replaces that of the whole analysis."""
    modes: Annotated[list[ItemMode], Field(min_length=1)]


class CriticalityAnalysis(Model):
    items: Annotated[list[CriticalItem], Field(max_length=MAX_ITEMS), BeforeValidator(limit_items)]
    operating_time: Time | None = None
    """t, for the items that have none of their own."""


class ModeCriticality(Model):
    item_id: str | int
    mode_id: str | int
    category: Category
    cm: float
    """β × α × λ × t."""
    rank: int
    """Within the category, from 1 for the highest. Equal numbers share a rank."""


class ItemCriticality(Model):
    item_id: str | int
    category: Category
    cr: float
    """The sum of Cm over the item's modes in this category."""
    rank: int
    """Within the category, from 1 for the highest. Equal numbers share a rank."""


class CriticalityResult(Model):
    modes: list[ModeCriticality]
    """In input order."""
    items: list[ItemCriticality]
    """A row for each item and each category that it has: items in input order, I before IV."""
    notes: list[str]


def analyse_criticality(analysis: CriticalityAnalysis) -> CriticalityResult:
    """Works in decimal, so that numbers equal on paper tie."""
    refuse_repeats((item.id for item in analysis.items), "items")
    modes, items, partial = [], [], []
    for index, item in enumerate(analysis.items):
        refuse_repeats((mode.id for mode in item.modes), "items", index, "modes")
        time = analysis.operating_time if item.operating_time is None else item.operating_time
        if time is None:
            detail = f"item {quoted(item.id)} needs an operating_time, its own or one for all"
            raise InputError(detail, "items", index, "operating_time")
        covered = sum(_decimal(mode.alpha) for mode in item.modes)
        if covered > 1 + _ROUNDING:
            detail = f"the alpha of item {quoted(item.id)} sums to {covered}, which is above 1"
            raise InputError(detail, "items", index, "modes")
        if covered < 1 - _ROUNDING:
            partial.append(item.id)
        failures = _decimal(item.failure_rate) * _decimal(time)
        sums: dict[Category, Decimal] = defaultdict(Decimal)
        for mode in item.modes:
            cm = _decimal(mode.beta) * _decimal(mode.alpha) * failures
            sums[mode.category] += cm
            modes.append((item.id, mode.id, (mode.category, float(cm))))
        items += [(item.id, (at, float(sums[at]))) for at in _CATEGORIES if at in sums]
    mode_rank, item_rank = _ranks([row[-1] for row in modes]), _ranks([row[-1] for row in items])
    note = f"Alpha sums to less than 1, so some failures are in no mode: {listed(partial)}."
    return CriticalityResult(
        modes=[
            ModeCriticality(item_id=of, mode_id=name, category=n[0], cm=n[1], rank=mode_rank[n])
            for of, name, n in modes
        ],
        items=[
            ItemCriticality(item_id=name, category=n[0], cr=n[1], rank=item_rank[n])
            for name, n in items
        ],
        notes=[note] if partial else [],
    )


def _decimal(value: float) -> Decimal:
    return Decimal(repr(value))


def _ranks(numbers: Sequence[tuple[Category, float]]) -> dict[tuple[Category, float], int]:
    ranks: dict[tuple[Category, float], int] = {}
    seen = dict.fromkeys(_CATEGORIES, 0)
    for number in sorted(numbers, reverse=True):
        seen[number[0]] += 1
        ranks.setdefault(number, seen[number[0]])
    return ranks
