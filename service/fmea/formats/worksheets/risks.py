"""Gathers lines into risks: a blank means "as above", and a risk may run over several rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from fmea.formats.worksheets.kinds import RowKinds
from fmea.formats.worksheets.layouts import Layout
from fmea.formats.worksheets.lines import Line, Rating, joined
from fmea.formats.worksheets.model import AFTER_FIELDS, Finding
from fmea.formats.worksheets.values import Fault, is_ditto, is_nothing
from fmea.scoring.tables import RATING_NAMES

_OUTLINE = ("item", "function", "functional_failure")
_EFFECTS = ("local_effect", "effect")
_MEASURES = (
    "prevention_controls",
    "detection_controls",
    "recommended_action",
    "owner",
    "action_taken",
)
_MOST_JOINED = 100


@dataclass(slots=True)
class _Mode:
    """The rows of one failure mode."""

    last: Line
    risks: list[Line] = field(default_factory=list)
    effects: list[Line] = field(default_factory=list)
    """Rows that only add an effect and its severity."""
    opening: Line | None = None
    """A first row that names the mode and leaves the causes to the rows below."""
    nearest: Rating = None
    worst: Line | None = None


class RiskGatherer:
    """Fills in what each line inherits, and yields the lines that are risks."""

    def __init__(self, layout: Layout, kinds: RowKinds, findings: list[Finding]) -> None:
        self.misaligned: list[int] = []
        self._kinds = kinds
        self._findings = findings
        self._places = places = {name: found[0].index for name, found in layout.columns.items()}
        self._outline = [name for name in _OUTLINE if name in places]
        subjects = ("failure_mode", "functional_failure", "effect")
        self._subject = next((name for name in subjects if name in places), None)
        self._above: dict[str, str | None] = dict.fromkeys(self._outline)
        self._mode: _Mode | None = None
        self._risks: list[Line] = []
        self._after_gap = False
        # The seven-step form puts the effect and its severity left of the modes that share them.
        mode_place = places.get("failure_mode", -1)
        self._effect_leads = places.get("effect", mode_place) < places["severity"] < mode_place

    def gather(self, lines: list[Line]) -> list[Line]:
        for line in lines:
            if self._is_confirmed(line) or self._belongs(line):
                self._add(line)
                self._after_gap = False
        self._close_mode()
        return self._risks

    def _is_confirmed(self, line: Line) -> bool:
        s, o, d = line.severity, line.occurrence, line.detection
        if not (type(s) is int and type(o) is int and type(d) is int):
            return False
        return (
            line.rpn == s * o * d
            and not line.inherited
            and line.cause is not None
            and not self._kinds.surplus(line)
        )

    def _belongs(self, line: Line) -> bool:
        kinds = self._kinds
        if kinds.is_filler(line):
            self._after_gap = True
            return False
        if kinds.is_guidance(line):
            return False
        if kinds.is_total(line):
            if len(line.numbers) == len(RATING_NAMES):
                detail = "The row has ratings, but its name makes it a summary, so it is left out."
                self._findings.append(Finding(line.row, "summary_row", detail))
            self._close_mode()
            return False
        if line.is_banner:
            self._close_mode()
            self._follow_outline(line)
            return False
        return self._is_aligned(line)

    def _is_aligned(self, line: Line) -> bool:
        if not line.adds_up and (shift := self._kinds.shift(line)):
            side = "right" if shift > 0 else "left"
            detail = (
                f"The ratings stand {abs(shift)} column(s) to the {side} of their headers, so "
                "the row is not scored. Look for a stray separator or cell."
            )
            self._findings.append(Finding(line.row, "misaligned_row", detail))
            self.misaligned.append(line.row)
            self._close_mode()
            return False
        if self._kinds.overflows(line):
            detail = "The row has more values than the header, so its texts may be out of place."
            self._findings.append(Finding(line.row, "misaligned_row", detail))
        return True

    def _add(self, line: Line) -> None:
        if isinstance(line.severity, Fault) and is_ditto(line.severity.shown):
            line.severity = None
        previous = self._mode
        changed = self._follow_outline(line)
        mode = previous if previous and self._continues(line, previous, changed) else None
        if mode is None:
            self._close_mode()
            mode = self._mode = _Mode(line)
            if previous and self._effect_leads and not changed:
                self._share_effect(line, previous.last)
        if self._is_rated(line):
            self._add_risk(line, mode)
        else:
            self._add_unrated(line, mode)

    def _follow_outline(self, line: Line) -> list[str]:
        """Carry item and function down, and return those that this line changes."""
        changed: list[str] = []
        for name in self._outline:
            text = getattr(line, name)
            if text is None:
                if not any(self._places[other] < self._places[name] for other in changed):
                    _inherit(line, name, self._above[name])
                    continue
            elif text != self._above[name]:
                changed.append(name)
            self._above[name] = text
        return changed

    def _continues(self, line: Line, mode: _Mode, changed: list[str]) -> bool:
        if self._subject is None:
            return False
        text = getattr(line, self._subject)
        if text is not None and text != getattr(mode.last, self._subject):
            return False
        if text is not None and self._subject in line.inherited:
            return True
        return not any(self._places[name] < self._places[self._subject] for name in changed)

    def _share_effect(self, line: Line, above: Line) -> None:
        if line.severity is None and line.effect is None and above.severity is not None:
            _inherit(line, "effect", above.effect)
            _inherit(line, "severity", above.severity)
            detail = (
                f"Effect and severity are blank, and were taken from row {above.row}, which is "
                "about another failure mode."
            )
            self._findings.append(Finding(line.row, "severity_carried", detail))

    def _is_rated(self, line: Line) -> bool:
        """Whether the line claims to be a risk of its own, complete or not."""
        if line.occurrence is not None and "occurrence" not in line.inherited:
            return True
        has_rpn = line.has_own("rpn") and isinstance(line.rpn, int | float) and line.rpn != 0
        if has_rpn or line.has_own("detection") or line.has_own("cause"):
            return True
        return line.occurrence is not None and line.has_own("failure_mode")

    def _add_risk(self, line: Line, mode: _Mode) -> None:
        if line is not mode.last:
            self._carry(line, mode)
        _note_severity(line, mode)
        mode.risks.append(line)

    def _carry(self, line: Line, mode: _Mode) -> None:
        source = mode.last
        if line.severity is None:
            o, d, nearest = line.occurrence, line.detection, mode.nearest
            is_vouched = (
                isinstance(nearest, int)
                and isinstance(o, int)
                and isinstance(d, int)
                and line.rpn == nearest * o * d
            )
            if mode.worst and isinstance(nearest, int) and not is_vouched:
                source, nearest = mode.worst, mode.worst.severity
            _inherit(line, "severity", nearest)
        if line.failure_mode is None:
            for name in ("failure_mode", "cause", "fleet", "failure_code"):
                _inherit(line, name, getattr(mode.last, name))
        for name in _EFFECTS:
            _inherit(line, name, getattr(source, name))

    def _add_unrated(self, line: Line, mode: _Mode) -> None:
        is_first = line is mode.last
        if is_first and (line.failure_mode or line.effect):
            mode.opening = line
            _note_severity(line, mode)
        elif line.has_own("severity"):
            if not is_first and not self._after_gap and self._adds_effect(line, mode):
                _inherit(line, "failure_mode", mode.last.failure_mode)
                mode.effects.append(line)
                _note_severity(line, mode)
            else:
                self._add_risk(line, mode)
        elif line.has_own("failure_mode"):
            self._add_risk(line, mode)
        elif mode.risks and not self._after_gap and _adds_detail(line):
            _extend(mode.risks[-1], line)
        elif self._says_more_than_outline(line):
            mode.risks.append(line)
        elif is_first or any(cell != "" for cell in line.cells[:1]):  # a heading
            self._close_mode()

    def _adds_effect(self, line: Line, mode: _Mode) -> bool:
        effect = (line.local_effect, line.effect)
        return (
            isinstance(line.severity, int)
            and any(line.has_own(name) for name in _EFFECTS)
            and effect != (mode.last.local_effect, mode.last.effect)
        )

    def _says_more_than_outline(self, line: Line) -> bool:
        outline = (line.id, line.item, line.function, line.functional_failure)
        texts = [text for text in self._kinds.texts(line) if text not in outline]
        is_unknown = self._subject is None and line.id is not None
        return len(texts) > 1 or (bool(texts) and (is_unknown or _adds_detail(line)))

    def _close_mode(self) -> None:
        mode, self._mode = self._mode, None
        if mode is None:
            return
        if mode.opening and not (
            mode.risks and mode.risks[0].failure_mode == mode.opening.failure_mode
        ):
            self._risks.append(mode.opening)
        elif mode.opening and mode.opening.has_own("severity"):
            if "cause" in self._places and not mode.risks[0].has_own("severity"):
                mode.effects.insert(0, mode.opening)
            else:
                self._risks.append(mode.opening)
        if mode.effects:
            self._findings.extend(_apply_worst_effect(mode))
        self._risks += mode.risks


def _inherit(line: Line, name: str, value: object) -> None:
    if value is not None and getattr(line, name) is None:
        setattr(line, name, value)
        line.inherited |= {name}


def _note_severity(line: Line, mode: _Mode) -> None:
    mode.last = line
    severity = line.severity
    if severity is None or ("severity" in line.inherited and mode.nearest is not None):
        return
    mode.nearest = severity
    if isinstance(severity, int) and severity >= _severity_of(mode.worst):
        mode.worst = line


def _severity_of(line: Line | None) -> int:
    return line.severity if line and isinstance(line.severity, int) else 0


def _adds_detail(line: Line) -> bool:
    return any(line.has_own(name) for name in (*_EFFECTS, *_MEASURES, *AFTER_FIELDS))


def _extend(risk: Line, line: Line) -> None:
    """A further control, action or effect on a row of its own belongs to the risk above."""
    for name in (*_EFFECTS, *_MEASURES):
        text = getattr(risk, name)
        if line.has_own(name) and (text or "").count("\n") < _MOST_JOINED:
            kept = None if text is None or is_nothing(text) else text
            setattr(risk, name, joined(kept, getattr(line, name)))
    if any(
        isinstance(getattr(line, f"after_{r}"), int) and line.has_own(f"after_{r}")
        for r in RATING_NAMES
    ):
        for name in AFTER_FIELDS:
            setattr(risk, name, getattr(line, name))


def _apply_worst_effect(mode: _Mode) -> Iterator[Finding]:
    """Effects listed apart from the causes belong to all of them, and the worst one counts."""
    worst = max(mode.effects, key=_severity_of)
    listed = {n: joined(*(getattr(e, n) for e in mode.effects[:_MOST_JOINED])) for n in _EFFECTS}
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
