"""Checks a definition: errors stop it from being published, and warnings deserve a look."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from fmea.errors import InputError
from fmea.scoring.catalogue import read_profile
from fmea.scoring.definition import PRIORITIES
from fmea.scoring.explanation import neighbours
from fmea.scoring.profile import Profile, Score
from fmea.scoring.tables import written


@dataclass(frozen=True, slots=True)
class ProfileFinding:
    code: str
    level: Literal["error", "warning"]
    detail: str
    pointer: str
    """Where in the definition to look."""
    count: int | None = None
    """How many combinations of ratings it concerns."""


def check_definition(definition: object) -> list[ProfileFinding]:
    """The errors of a definition given as parsed JSON or, if it has none, its warnings."""
    try:
        profile = read_profile(definition)
    except InputError as error:
        return [ProfileFinding("invalid", "error", detail, at) for at, detail in error.errors]
    return [
        *_milder_when_worse(profile),
        *_unreached(profile),
        *_hidden_by_rpn(profile),
        *_unreviewed_severity(profile),
    ]


def _gravity(profile: Profile, score: Score) -> dict[str, int]:
    """Each result of a score, as a number that is higher when the result is worse."""
    classes = list(profile.matrix_classes)
    return {
        "band": list(profile.bands).index(score.band),
        "action_priority": PRIORITIES.index(score.action_priority or "L"),
        "matrix_class": classes.index(score.matrix_class) if score.matrix_class else 0,
        "action_required": score.action_required,
        "review_required": score.review_required,
    }


def _milder_when_worse(profile: Profile) -> Iterator[ProfileFinding]:
    gravity = {ratings: _gravity(profile, score) for ratings, score in profile.scores.items()}
    drops = [
        (ratings, worse, result)
        for ratings, results in gravity.items()
        for worse in neighbours(ratings, steps=(1,))
        if worse in gravity
        for result in results
        if gravity[worse][result] < results[result]
    ]
    if drops:
        ratings, worse, result = drops[0]
        count = len({drop[1] for drop in drops})
        yield ProfileFinding(
            "not_monotonic",
            "warning",
            f"in {count} combination(s) a worse rating gives a milder result: {written(worse)} "
            f"has a milder {result} than {written(ratings)}",
            {"action_priority": "/action_priority", "matrix_class": "/matrix"}.get(result, ""),
            count,
        )


def _unreached(profile: Profile) -> Iterator[ProfileFinding]:
    scores = profile.scores.values()
    bands = {score.band for score in scores}
    flags = {flag for score in scores for flag in score.flags}
    for index, key in enumerate(profile.bands):
        if key not in bands:
            detail = f"no combination of ratings reaches the band '{key}'"
            yield ProfileFinding("unreachable_band", "warning", detail, f"/bands/{index}")
    for index, rule in enumerate(profile.definition.rules):
        if rule.flag not in flags:
            detail = f"no combination of ratings raises the flag '{rule.flag}'"
            yield ProfileFinding("unreachable_rule", "warning", detail, f"/rules/{index}")


def _hidden_by_rpn(profile: Profile) -> Iterator[ProfileFinding]:
    if profile.definition.banded_by != "rpn":
        return
    severe = {key for key, group in profile.matrix_classes.items() if group.action_required}
    calm = [s for s in profile.scores.values() if not profile.bands[s.band].action_required]
    for table, hidden in (
        ("action_priority", [score for score in calm if score.action_priority == "H"]),
        ("matrix", [score for score in calm if score.matrix_class in severe]),
    ):
        if hidden:
            worst = min(hidden, key=lambda score: score.rpn)
            yield ProfileFinding(
                "hidden_by_rpn",
                "warning",
                f"{len(hidden)} combination(s) lie in a band that requires no action, though the "
                f"{table} table does: {written(worst.ratings)} has RPN {worst.rpn} and is "
                f"'{worst.band}'. Read action_required, not the band alone",
                f"/{table}",
                len(hidden),
            )


def _unreviewed_severity(profile: Profile) -> Iterator[ProfileFinding]:
    top = profile.definition.top_ratings[0]
    missed = [s for s in profile.scores.values() if s.severity == top and not s.review_required]
    if missed:
        yield ProfileFinding(
            "unreviewed_severity",
            "warning",
            f"{len(missed)} combination(s) with the worst severity call for no review, such as "
            f"{written(missed[-1].ratings)}; a rule with min_severity {top} would flag them",
            "/rules",
            len(missed),
        )
