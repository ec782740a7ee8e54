"""The rows of one failure mode, and how they add to one another."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from fmea.formats.worksheets.lines import Line, Rating, joined
from fmea.formats.worksheets.model import AFTER_FIELDS, BEFORE_FIELDS, Finding
from fmea.formats.worksheets.values import is_nothing
from fmea.scoring.tables import RATING_NAMES

EFFECTS = ("local_effect", "effect")
CHAIN = ("cause", "failure_mode", *EFFECTS)
MEASURES = (
    "prevention_controls",
    "detection_controls",
    "recommended_action",
    "owner",
    "action_taken",
)
_MOST_JOINED = 100


@dataclass(slots=True)
class Mode:
    """The rows of one failure mode."""

    last: Line
    risks: list[Line] = field(default_factory=list)
    effects: list[Line] = field(default_factory=list)
    """Rows that only add an effect and its severity."""
    opening: Line | None = None
    """A first row that names the mode and leaves the causes to the rows below."""
    nearest: Rating = None
    worst: Line | None = None
    awaits_rerating: bool = False
    """The row above announced the ratings after action."""


def inherit(line: Line, name: str, value: object) -> None:
    if value is not None and getattr(line, name) is None:
        setattr(line, name, value)
        line.inherited |= {name}


def note_severity(line: Line, mode: Mode) -> None:
    mode.last = line
    severity = line.severity
    if severity is None or ("severity" in line.inherited and mode.nearest is not None):
        return
    mode.nearest = severity
    if isinstance(severity, int) and severity >= _severity_of(mode.worst):
        mode.worst = line


def _severity_of(line: Line | None) -> int:
    return line.severity if line and isinstance(line.severity, int) else 0


def adds_detail(line: Line) -> bool:
    return any(line.has_own(name) for name in (*EFFECTS, *MEASURES, *AFTER_FIELDS))


def extend(risk: Line, line: Line) -> None:
    """A further control, action or effect on a row of its own belongs to the risk above."""
    for name in (*EFFECTS, *MEASURES):
        text = getattr(risk, name)
        if line.has_own(name) and _has_room(text):
            kept = None if text is None or is_nothing(text) else text
            setattr(risk, name, joined(kept, getattr(line, name)))
    if any(
        isinstance(getattr(line, f"after_{r}"), int) and line.has_own(f"after_{r}")
        for r in RATING_NAMES
    ):
        for name in AFTER_FIELDS:
            setattr(risk, name, getattr(line, name))


def rerate(risk: Line, line: Line, is_marked: bool) -> None:
    """The measures on the row of the ratings after action are that action."""
    for name, after_name in zip(BEFORE_FIELDS, AFTER_FIELDS, strict=True):
        if line.has_own(name):
            setattr(risk, after_name, getattr(line, name))
    if (line.numbers or not is_marked) and _has_room(
        risk.recommended_action, risk.owner, risk.action_taken
    ):
        actions = [getattr(line, name) for name in MEASURES[:3] if line.has_own(name)]
        risk.recommended_action = joined(risk.recommended_action, *actions)
        risk.owner = joined(risk.owner, line.owner)
        risk.action_taken = joined(risk.action_taken, line.action_taken)


def _has_room(*texts: str | None) -> bool:
    return all((text or "").count("\n") < _MOST_JOINED for text in texts)


def apply_worst_effect(mode: Mode) -> Iterator[Finding]:
    """Effects listed apart from the causes belong to all of them, and the worst one counts."""
    worst = max(mode.effects, key=_severity_of)
    listed = {n: joined(*(getattr(e, n) for e in mode.effects[:_MOST_JOINED])) for n in EFFECTS}
    own_worst: Line | None = None
    for risk in mode.risks:
        if risk.has_own("severity"):
            own_worst = max(own_worst, risk, key=_severity_of)
        source = worst if risk.has_own("severity") else max(worst, own_worst, key=_severity_of)
        if isinstance(risk.severity, int) and source and _severity_of(source) > risk.severity:
            if risk.has_own("severity"):
                yield Finding(
                    risk.row,
                    "severity_raised",
                    f"Severity is {risk.severity} here, but row {source.row} gives this failure "
                    f"mode an effect of severity {source.severity}, and the worst effect counts.",
                )
            risk.severity = source.severity
        for name, text in listed.items():
            own = getattr(risk if risk.has_own(name) else own_worst or risk, name)
            setattr(risk, name, _all_effects(own, text))


def _all_effects(own: str | None, listed: str | None) -> str | None:
    if own and listed and (own in listed or listed in own):
        return max(own, listed, key=len)
    return joined(own, listed)
