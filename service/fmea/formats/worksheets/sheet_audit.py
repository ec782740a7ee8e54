"""Findings about a sheet as a whole, and about how it was read."""

from collections.abc import Iterator

from fmea.errors import quoted
from fmea.formats.worksheets.choosing import ChosenSheet
from fmea.formats.worksheets.layouts import Layout
from fmea.formats.worksheets.model import Finding, WorksheetRow
from fmea.scoring import Profile
from fmea.scoring.tables import RATING_NAMES

_SMALL_SCALE = 5
_ENOUGH_TO_JUDGE_SCALE = 3


def sheet_findings(
    chosen: ChosenSheet, rows: list[WorksheetRow], profile: Profile
) -> Iterator[Finding]:
    sheet, first = chosen.sheet, chosen.sections[0].layout
    if evidence := _smaller_scale(rows, first, profile):
        yield Finding(
            None,
            "smaller_scale",
            f"{evidence}, while {profile.key} rates up to {max(profile.definition.top_ratings)}. "
            "If the sheet uses a smaller scale, its risks come out too mild: score it with a "
            "profile made for that scale.",
        )
    if sheet.other_encodings:
        yield Finding(
            None,
            "encoding_guessed",
            f"The file was read as {sheet.encoding}, but {' or '.join(sheet.other_encodings)} "
            "fits as well. If accented letters look wrong, give its encoding.",
        )
    for name, count in chosen.others.items():
        detail = f"Sheet {quoted(name)} has about {count:,} more risks. Name it to score them."
        if not count:
            detail = f"Sheet {quoted(name)} also lists failures, but has no usable ratings."
        yield Finding(None, "other_sheet", detail)
    previous = _places(first)
    for section in chosen.sections:
        yield from section.layout.findings
        if (places := _places(section.layout)) != previous:
            detail = f"Another header begins here. The rows below were read by it: {places}."
            yield Finding(section.layout.header.bottom + 1, "header_changed", detail)
        previous = places


def _smaller_scale(rows: list[WorksheetRow], layout: Layout, profile: Profile) -> str | None:
    """On a 1 to 5 sheet, the worst risk there is would pass as a middling one."""
    tops = dict(zip(RATING_NAMES, profile.definition.top_ratings, strict=True))
    stated = {
        name: top
        for name in RATING_NAMES
        if name in layout.columns and (top := layout.columns[name][0].full_label.top_rating)
    }
    if smaller := [top for name, top in stated.items() if 2 < top < tops[name]]:
        return f"The header gives a scale from 1 to {min(smaller)}"
    if stated or len(rows) < _ENOUGH_TO_JUDGE_SCALE:
        return None
    highest = max(max(ratings) for ratings in {row.score.ratings for row in rows})
    return f"No rating is above {highest}" if highest <= _SMALL_SCALE < max(tops.values()) else None


def _places(layout: Layout) -> str:
    return ", ".join(f"{used.field} from {used.column}" for used in layout.used_columns)
