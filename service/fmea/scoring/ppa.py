"""Priority of preventive action, PPA = RPN × E × C (Brdarević, Jašarević and Halep)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Annotated

from pydantic import Field

from fmea.errors import InputError
from fmea.fields import TOP_RATING, Count, Label, Model, Rating
from fmea.scoring.profile import Profile
from fmea.scoring.ranking import ranks_of
from fmea.scoring.tables import RATING_NAMES
from fmea.validation import refuse_repeats


class PreventiveAction(Model):
    id: Label
    effectiveness: Rating
    """E: 1 hardly helps, and 10 removes the risk."""
    cost_rating: Rating
    """C rises as cost falls: 1 is very expensive, and 10 is free."""


class RiskWithActions(Model):
    """A risk, by its RPN or its three ratings, and the actions that could be taken on it."""

    id: Label
    rpn: Annotated[Count, Field(ge=1, le=TOP_RATING**3)] | None = None
    severity: Rating | None = None
    occurrence: Rating | None = None
    detection: Rating | None = None
    actions: list[PreventiveAction]


@dataclass(frozen=True, slots=True)
class RankedAction:
    risk_id: str | int
    action_id: str | int
    rpn: int
    effectiveness: int
    cost_rating: int
    ppa: int
    rank: int


def ppa_of(rpn: int, effectiveness: int, cost_rating: int) -> int:
    return rpn * effectiveness * cost_rating


def rank_actions(
    risks: Sequence[RiskWithActions], profile: Profile | None = None
) -> list[RankedAction]:
    """Every action, best first. Equal PPAs share a rank, and the higher RPN is listed first."""
    refuse_repeats((risk.id for risk in risks), "risks")
    rows = []
    for index, risk in enumerate(risks):
        try:
            refuse_repeats((action.id for action in risk.actions), "actions")
            rpn = _rpn(risk, profile)
        except InputError as error:
            raise error.under("risks", index) from None
        rows += [
            (ppa_of(rpn, action.effectiveness, action.cost_rating), rpn, risk, action)
            for action in risk.actions
        ]
    rows.sort(key=lambda row: row[:2], reverse=True)
    ranks = ranks_of(row[0] for row in rows)
    return [
        RankedAction(risk.id, act.id, rpn, act.effectiveness, act.cost_rating, ppa, ranks[ppa])
        for ppa, rpn, risk, act in rows
    ]


def pick_plan(
    ranked: Iterable[RankedAction], *, top: int | None = None, above: int | None = None
) -> list[RankedAction]:
    """The actions ranked `top` or better whose PPA is above `above`. A tie is never split."""
    return [
        action
        for action in ranked
        if (top is None or action.rank <= top) and (above is None or action.ppa > above)
    ]


def _rpn(risk: RiskWithActions, profile: Profile | None) -> int:
    ratings = (risk.severity, risk.occurrence, risk.detection)
    if not any(ratings):
        if risk.rpn is None:
            raise InputError("give rpn, or severity, occurrence and detection", "rpn")
        if profile and risk.rpn > (top := prod(profile.definition.top_ratings)):
            raise InputError(
                f"rpn must be from 1 to {top} on {profile.name}, not {risk.rpn}", "rpn"
            )
        return risk.rpn
    if profile:
        rpn = profile.score(*ratings).rpn
    elif None in ratings:
        missing = RATING_NAMES[ratings.index(None)]
        raise InputError(f"{missing} is required beside the other ratings", missing)
    else:
        rpn = prod(filter(None, ratings))
    if risk.rpn not in (None, rpn):
        raise InputError(f"rpn is {risk.rpn}, but the ratings give {rpn}", "rpn")
    return rpn
