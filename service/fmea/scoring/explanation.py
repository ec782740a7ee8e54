"""How a risk could come down, and how firmly it sits in its band."""

from dataclasses import dataclass

from fmea.scoring.profile import Profile, Score
from fmea.scoring.tables import Ratings


@dataclass(frozen=True, slots=True)
class Explanation:
    ways_down: tuple[Score, ...]
    """The smallest cuts in occurrence and detection after which no action is required."""
    needs_lower_severity: bool
    """Action is required, and no cut in occurrence and detection ends that."""
    bands_within_one: tuple[str, ...]
    """The score's band, and those reached if any one rating is off by one. Mild to severe."""


def explain(profile: Profile, score: Score) -> Explanation:
    ways_down = _ways_down(profile, score) if score.action_required else []
    near = [profile.scores.get(ratings) for ratings in neighbours(score.ratings)]
    reached = {score.band} | {other.band for other in near if other}
    return Explanation(
        ways_down=tuple(ways_down),
        needs_lower_severity=score.action_required and not ways_down,
        bands_within_one=tuple(key for key in profile.bands if key in reached),
    )


def neighbours(ratings: Ratings, steps: tuple[int, ...] = (-1, 1)) -> list[Ratings]:
    """The combinations that differ in one rating by one of `steps`, on the scale or off it."""
    s, o, d = ratings
    return [
        moved for step in steps for moved in ((s + step, o, d), (s, o + step, d), (s, o, d + step))
    ]


def _ways_down(profile: Profile, score: Score) -> list[Score]:
    """The calm combinations that no other calm one beats in both ratings, least cut first."""
    ways: list[Score] = []
    for occurrence in range(score.occurrence, 0, -1):
        floor = ways[-1].detection if ways else 0
        lowered = (
            profile.scores[score.severity, occurrence, detection]
            for detection in range(score.detection, floor, -1)
        )
        if calm := next((other for other in lowered if not other.action_required), None):
            ways.append(calm)
    return sorted(ways, key=lambda way: (-way.occurrence - way.detection, way.occurrence))
