"""Between ratings and real quantities: occurrence and rate, severity and cost."""

from collections.abc import Sequence

from fmea.errors import InputError, quoted
from fmea.scoring.profile import Profile

# People type 1/15,000 as 6.66e-5, so a rate this close below a level's own still reaches it.
RATE_TOLERANCE = 0.002


def has_rates(profile: Profile) -> bool:
    return profile.definition.scales.occurrence[-1].one_in is not None


def occurrence_for(profile: Profile, rate: float) -> int | None:
    """The highest occurrence whose rate `rate` reaches, else 1. None without rates."""
    if not has_rates(profile):
        return None
    levels = profile.definition.scales.occurrence
    floor = 2 if rate > 0 and levels[0].one_in is None else 1
    reached = (
        level.rating
        for level in levels
        if level.one_in and rate * level.one_in >= 1 - RATE_TOLERANCE
    )
    return max([floor, *reached])


def cost_curve(profile: Profile, name: str) -> Sequence[float]:
    """The price of each severity, from 1 upwards."""
    curves = profile.definition.cost_curves
    if name not in curves:
        known = f"it has {', '.join(curves)}" if curves else "it has none"
        raise InputError(f"{profile.name} has no cost curve {quoted(name)}; {known}", "cost_curve")
    return curves[name]


def severity_for(prices: Sequence[float], cost: float) -> int:
    """The highest severity whose price `cost` reaches, else 1."""
    return max(1, sum(cost >= price for price in prices))
