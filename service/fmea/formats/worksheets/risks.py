"""Gathers lines into risks: a blank means "as above", and a risk may run over several rows."""

from collections.abc import Iterator
from itertools import groupby, pairwise

from fmea.formats.worksheets.kinds import RowKinds
from fmea.formats.worksheets.layouts import Layout
from fmea.formats.worksheets.lines import Line
from fmea.formats.worksheets.model import STRING_FIELDS, Finding
from fmea.formats.worksheets.modes import (
    CHAIN,
    EFFECTS,
    MEASURES,
    Mode,
    adds_detail,
    apply_worst_effect,
    extend,
    inherit,
    note_severity,
    rerate,
)
from fmea.formats.worksheets.values import Fault, is_ditto
from fmea.scoring.tables import RATING_NAMES

_OUTLINE = ("item", "function", "functional_failure")


class RiskGatherer:
    """Fills in what each line inherits, and yields the lines that are risks."""

    def __init__(self, layout: Layout, kinds: RowKinds, findings: list[Finding]) -> None:
        self.misaligned: list[Line] = []
        self._kinds = kinds
        self._findings = findings
        self._places = places = {name: found[0].index for name, found in layout.columns.items()}
        self._outline = [name for name in _OUTLINE if name in places]
        subjects = ("failure_mode", "functional_failure", "effect")
        self._subject = next((name for name in subjects if name in places), None)
        self._above: dict[str, str | None] = dict.fromkeys(self._outline)
        self._mode: Mode | None = None
        self._risks: list[Line] = []
        self._after_gap = self._in_aside = False
        # The seven-step form puts the effect and its severity left of the modes that share them.
        mode_place = places.get("failure_mode", -1)
        self._effect_leads = places.get("effect", mode_place) < places["severity"] < mode_place

    def gather(self, lines: list[Line]) -> list[Line]:
        for line in self._without_legends(lines):
            if self._kinds.is_ordinary(line) or self._belongs(line):
                self._add(line)
                self._after_gap = self._in_aside = False
        self._close_mode()
        return self._risks

    def _without_legends(self, lines: list[Line]) -> Iterator[Line]:
        """A legend with no header of its own may have its levels in the columns of ratings."""
        if "failure_mode" not in self._places:
            yield from lines
            return
        for are_levels, group in groupby(lines, self._may_be_level):
            run = list(group)
            steps = {b.numbers[0] - a.numbers[0] for a, b in pairwise(run)} if are_levels else set()
            if len(run) > 2 and steps in ({1}, {-1}):
                detail = (
                    f"Rows {run[0].row} to {run[-1].row} list the levels, so they are left out."
                )
                self._findings.append(Finding(run[0].row, "summary_row", detail))
                self._close_mode()
            else:
                yield from run

    def _may_be_level(self, line: Line) -> bool:
        return line.severity == line.occurrence is not None and self._kinds.is_level(line)

    def _belongs(self, line: Line) -> bool:
        kinds = self._kinds
        if kinds.is_filler(line):
            self._after_gap, self._in_aside = True, False
            return False
        if kinds.is_guidance(line) or self._is_aside(line):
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

    def _is_aside(self, line: Line) -> bool:
        """An aside begins after a gap, and ends at the next, or at what may be a risk."""
        if (self._after_gap or self._in_aside) and self._kinds.opens_aside(line):
            self._after_gap, self._in_aside = False, True
            self._close_mode()
            return True
        if not self._in_aside or int in (type(line.occurrence), type(line.detection)):
            return False
        if not any(map(str.isalpha, line.failure_mode or "")):
            return True
        is_explained = any(map(str.isalpha, line.cause or line.effect or ""))
        is_rated = any(getattr(line, name) is not None for name in RATING_NAMES)
        return not (is_explained or is_rated) and bool(self._places.keys() & {"cause", "effect"})

    def _is_aligned(self, line: Line) -> bool:
        if not line.adds_up and (shift := self._kinds.shift(line)):
            side = "right" if shift > 0 else "left"
            detail = (
                f"The ratings stand {abs(shift)} column(s) to the {side} of their headers, so "
                "the row is not scored. Look for a stray separator or cell."
            )
            self._findings.append(Finding(line.row, "misaligned_row", detail))
            self.misaligned.append(line)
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
            mode = self._mode = Mode(line)
            if previous and not changed:
                self._share_effect(line, previous.last)
        if mode.risks and self._adds_state(line, mode):
            return
        if self._is_rated(line):
            self._add_risk(line, mode)
        else:
            self._add_unrated(line, mode)

    def _adds_state(self, line: Line, mode: Mode) -> bool:
        """VDA forms go down the page: a cause, its first ratings, then those after action."""
        risk = mode.risks[-1]
        if any(getattr(line, name) not in (None, getattr(risk, name)) for name in CHAIN):
            return False
        is_rated = line.has_own("occurrence") or line.has_own("detection")
        if risk.occurrence is None and risk.detection is None:
            if (
                is_rated and risk is mode.last and not any(map(line.has_own, CHAIN))
            ):  # this row rates the cause above it
                mode.risks.pop()
                self._add_risk(line, mode)
                line.inherited -= {name for name in STRING_FIELDS if risk.has_own(name)}
                for name in ("id", *MEASURES):
                    setattr(line, name, getattr(line, name) or getattr(risk, name))
            return line is mode.last
        is_marked = self._kinds.says_rerated(line)
        if not (is_marked or mode.awaits_rerating) or "after_occurrence" in self._places:
            return False
        mode.awaits_rerating = not is_rated
        rerate(risk, line, is_marked)
        return True

    def _follow_outline(self, line: Line) -> list[str]:
        """Carry item and function down, and return those that this line changes."""
        changed: list[str] = []
        for name in self._outline:
            text = getattr(line, name)
            if text is None:
                if not any(self._places[other] < self._places[name] for other in changed):
                    inherit(line, name, self._above[name])
                    continue
            elif text != self._above[name]:
                changed.append(name)
            self._above[name] = text
        return changed

    def _continues(self, line: Line, mode: Mode, changed: list[str]) -> bool:
        if self._subject is None:
            return False
        text = getattr(line, self._subject)
        if text is not None and text != getattr(mode.last, self._subject):
            return False
        if text is not None and self._subject in line.inherited:
            return True
        return not any(self._places[name] < self._places[self._subject] for name in changed)

    def _share_effect(self, line: Line, above: Line) -> None:
        """One effect may serve several modes, by the form's own order or as the RPN proves."""
        s, o, d = above.severity, line.occurrence, line.detection
        if line.severity is not None or s is None or line.effect not in (None, above.effect):
            return
        is_proved = type(s) is int and type(o) is int and type(d) is int and line.rpn == s * o * d
        if is_proved or (self._effect_leads and line.effect is None):
            inherit(line, "effect", above.effect)
            inherit(line, "severity", above.severity)
            detail = (
                f"Severity is blank, and was taken with its effect from row {above.row}, which is "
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

    def _add_risk(self, line: Line, mode: Mode) -> None:
        mode.awaits_rerating = False
        if line is not mode.last:
            is_bare = line.cause is None and not line.inherited - {*_OUTLINE}
            if is_bare and mode.risks and line.numbers and not self._kinds.texts(line):
                detail = (
                    f"The row has ratings and no text, and was read as more of row {mode.last.row}."
                )
                self._findings.append(Finding(line.row, "duplicate_risk", detail))
            self._carry(line, mode)
        note_severity(line, mode)
        mode.risks.append(line)

    def _carry(self, line: Line, mode: Mode) -> None:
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
            inherit(line, "severity", nearest)
        if line.failure_mode is None:
            for name in ("failure_mode", "cause", "fleet", "failure_code"):
                inherit(line, name, getattr(mode.last, name))
        for name in EFFECTS:
            inherit(line, name, getattr(source, name))

    def _add_unrated(self, line: Line, mode: Mode) -> None:
        is_first = line is mode.last
        if is_first and (line.failure_mode or line.effect):
            mode.opening = line
            note_severity(line, mode)
        elif line.has_own("severity"):
            if not is_first and not self._after_gap and self._adds_effect(line, mode):
                inherit(line, "failure_mode", mode.last.failure_mode)
                mode.effects.append(line)
                note_severity(line, mode)
            else:
                self._add_risk(line, mode)
        elif line.has_own("failure_mode"):
            self._add_risk(line, mode)
        elif mode.risks and not self._after_gap and adds_detail(line):
            extend(mode.risks[-1], line)
        elif self._says_more_than_outline(line):
            mode.risks.append(line)
        elif is_first or any(cell != "" for cell in line.cells[:1]):  # a heading
            self._close_mode()

    def _adds_effect(self, line: Line, mode: Mode) -> bool:
        effect = (line.local_effect, line.effect)
        return (
            isinstance(line.severity, int)
            and any(line.has_own(name) for name in EFFECTS)
            and effect != (mode.last.local_effect, mode.last.effect)
        )

    def _says_more_than_outline(self, line: Line) -> bool:
        outline = (line.id, line.item, line.function, line.functional_failure)
        texts = [text for text in self._kinds.texts(line) if text not in outline]
        is_unknown = self._subject is None and line.id is not None
        return len(texts) > 1 or (bool(texts) and (is_unknown or adds_detail(line)))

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
            self._findings.extend(apply_worst_effect(mode))
        self._risks += mode.risks
