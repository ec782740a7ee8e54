"""Scores each risk, and says what is wrong with it."""

from math import prod

from fmea.errors import quoted
from fmea.formats.tables import cell_text
from fmea.formats.worksheets.layouts import Layout
from fmea.formats.worksheets.lines import Line, Rating
from fmea.formats.worksheets.model import Finding, FindingCode, WorksheetRow
from fmea.formats.worksheets.values import Fault, is_nothing
from fmea.scoring import Profile, Score
from fmea.scoring.tables import RATING_NAMES


class Auditor:
    """Goes through the risks of one sheet, section by section."""

    def __init__(self, profile: Profile) -> None:
        self.rows: list[WorksheetRow] = []
        self.unscored: list[Line] = []
        self.findings: list[Finding] = []
        self._profile = profile
        self._tops = dict(zip(RATING_NAMES, profile.definition.top_ratings, strict=True))
        self._first_of_id: dict[str, int] = {}
        self._first_of_risk: dict[str, int] = {}
        self._letters: dict[str, str] = {}

    def audit(self, risks: list[Line], layout: Layout) -> None:
        self._letters = {name: columns[0].letter for name, columns in layout.columns.items()}
        for line in risks:
            score = self._score(line, "", (line.severity, line.occurrence, line.detection))
            if score is None:
                self.unscored.append(line)
                continue
            reported = len(self.findings)
            after = self._after(line, score, layout.verbatim)
            after_is_faulty = len(self.findings) > reported
            stated, after_stated = line.rpn, line.after_rpn
            if layout.verbatim:  # its rpn column is ours, and the author's has its own
                self._check_rpn(line, "", line.rpn, score)
                stated, after_stated = line.stated_rpn, line.after_stated_rpn
            self._check_results(line, "", stated, line.action_priority, score)
            if after:
                self._check_results(line, "after_", after_stated, line.after_action_priority, after)
            self._check_actions(line, score, after)
            self._check_repeats(line)
            row = _row(line, score, stated, after, after_stated)
            row.after_is_faulty = after_is_faulty
            if layout.extra:
                cells = dict(enumerate(line.cells))
                row.extra = tuple(cell_text(cells.get(c.index, "")) for c in layout.extra.values())
            self.rows.append(row)

    def _report(self, line: Line, code: FindingCode, detail: str) -> None:
        self.findings.append(Finding(line.row, code, detail))

    def _name(self, line: Line, field: str) -> str:
        """Such as `Severity after action (U7)`."""
        name = field.removeprefix("after_").replace("_", " ").capitalize().replace("Rpn", "RPN")
        name += " after action" * field.startswith("after_")
        is_own = field in self._letters and field not in line.inherited
        return f"{name} ({self._letters[field]}{line.row})" if is_own else name

    def _score(
        self, line: Line, phase: str, ratings: tuple[Rating, Rating, Rating]
    ) -> Score | None:
        s, o, d = ratings
        if type(s) is int and type(o) is int and type(d) is int:
            return self._profile.score(s, o, d)
        if self._tops["detection"] == 1 and _is_blank(d):
            d = 1
        faults = [
            (n, r) for n, r in zip(RATING_NAMES, (s, o, d), strict=True) if not isinstance(r, int)
        ]
        if not faults:
            return self._profile.score(s, o, d)
        outcome = "there is no after-action score" if phase else "the row is not scored"
        if len(faults) == len(RATING_NAMES) and all(_is_blank(fault) for _, fault in faults):
            self._report(line, "rating_missing", f"There are no ratings, so {outcome}.")
            return None
        for name, fault in faults:
            code, problem = self._problem(name, fault)
            self._report(line, code, f"{self._name(line, phase + name)} {problem}, so {outcome}.")
        return None

    def _problem(self, name: str, fault: Fault | None) -> tuple[FindingCode, str]:
        if fault is None:
            return "rating_missing", "is blank"
        shown = quoted(fault.shown)
        if fault.code == "rating_off_scale":
            scale = f"a whole number from 1 to {self._tops[name]}" if self._tops[name] > 1 else "1"
            return "rating_off_scale", f"is {shown}, where {self._profile.key} takes {scale}"
        if fault.code == "formula_without_value":
            return fault.code, "is a formula with no stored result (open the file and save it)"
        if fault.code == "cell_error":
            return fault.code, f"shows the error {shown}"
        return fault.code, f"is {shown}, which is not a rating"

    def _after(self, line: Line, before: Score, verbatim: bool) -> Score | None:
        s, o, d = line.after_severity, line.after_occurrence, line.after_detection
        if o is None and d is None and s is None:
            return None
        if _is_unset(o) and _is_unset(d) and (_is_unset(s) or s == before.severity):
            return None  # forms copy the severity across before anything is rated again
        if _is_blank(s) and not verbatim:  # an action rarely changes it, so forms leave it out
            s = before.severity
        # With no column for a rating, only the sheet's own RPN can say that it is unchanged.
        kept_o = o if "after_occurrence" in self._letters else before.occurrence
        kept_d = d if "after_detection" in self._letters else before.detection
        numbers = [rating for rating in (s, kept_o, kept_d) if isinstance(rating, int)]
        if len(numbers) == len(RATING_NAMES) and prod(numbers) == line.after_rpn:
            o, d = kept_o, kept_d
        return self._score(line, "after_", (s, o, d))

    def _check_results(
        self, line: Line, phase: str, rpn: float | Fault | None, priority: object, score: Score
    ) -> None:
        if rpn != score.rpn:
            self._check_rpn(line, phase, rpn, score)
        if priority and score.action_priority and priority != score.action_priority:
            name = self._name(line, phase + "action_priority")
            if isinstance(priority, Fault):
                self._check_readable(line, name, priority, "action_priority_mismatch")
                return
            self._report(
                line,
                "action_priority_mismatch",
                f"{name} is stated as {priority}, but severity {score.severity}, occurrence "
                f"{score.occurrence} and detection {score.detection} give {score.action_priority}.",
            )

    def _check_rpn(self, line: Line, phase: str, rpn: float | Fault | None, score: Score) -> None:
        if rpn is None or rpn == score.rpn:
            return
        name = self._name(line, phase + "rpn")
        if isinstance(rpn, Fault):
            self._check_readable(line, name, rpn, "rpn_mismatch")
            return
        product = " × ".join(map(str, score.ratings))
        self._report(
            line, "rpn_mismatch", f"{name} is stated as {rpn:g}, but {product} = {score.rpn}."
        )

    def _check_readable(self, line: Line, name: str, fault: Fault, otherwise: FindingCode) -> None:
        if fault.code in ("formula_without_value", "cell_error"):
            code, problem = self._problem(name, fault)
            self._report(line, code, f"{name} {problem}, so it could not be checked.")
        elif fault.code == "rating_unreadable":
            self._report(
                line, otherwise, f"{name} is {quoted(fault.shown)}, which is no such value."
            )

    def _check_actions(self, line: Line, score: Score, after: Score | None) -> None:
        if score.action_required and not (
            _is_said(line.recommended_action) or _is_said(line.action_taken)
        ):
            detail = f"The risk requires action (band {score.band}, RPN {score.rpn}), and has none."
            self._report(line, "action_missing", detail)
        if not after and isinstance(line.after_rpn, int | float) and line.after_rpn >= score.rpn:
            self._check_unrated_after(line, score, line.after_rpn)
        if after and not self._is_better(after, score):
            self._report(
                line,
                "after_not_better",
                f"After action the risk is no better: RPN {score.rpn} ({score.band}) becomes "
                f"{after.rpn} ({after.band}).",
            )

    def _check_unrated_after(self, line: Line, score: Score, stated: float) -> None:
        if _is_said(line.recommended_action) or _is_said(line.action_taken):
            detail = f"After action the RPN is stated as {stated:g}, no better than {score.rpn}."
            self._report(line, "after_not_better", detail)

    def _is_better(self, after: Score, before: Score) -> bool:
        if after.band == before.band:
            return after.rpn < before.rpn
        return self._profile.weight(after) < self._profile.weight(before)

    def _check_repeats(self, line: Line) -> None:
        if line.id is not None and "id" not in line.inherited:
            first = self._first_of_id.setdefault(line.id, line.row)
            if first != line.row:
                self._report(
                    line, "duplicate_id", f"Row {first} also has the id {quoted(line.id)}."
                )
        if line.has_own("failure_mode") or line.has_own("cause"):
            key = (
                f"{line.item}\0{line.function}\0{line.failure_mode}\0{line.local_effect}\0"
                f"{line.effect}\0{line.cause}\0{line.fleet}"
            ).casefold()
            first = self._first_of_risk.setdefault(key, line.row)
            if first != line.row:
                detail = f"Row {first} has the same item, function, failure mode, effect and cause."
                self._report(line, "duplicate_risk", detail)


def _is_blank(rating: Rating) -> bool:
    return rating is None or (isinstance(rating, Fault) and rating.code == "rating_missing")


def _is_unset(rating: Rating) -> bool:
    """Formulas over cells that are still blank show 0 or an error."""
    return _is_blank(rating) or (
        isinstance(rating, Fault) and (rating.shown == "0" or rating.code == "cell_error")
    )


def _is_said(text: str | None) -> bool:
    return text is not None and not is_nothing(text)


def _row(
    line: Line,
    score: Score,
    stated: float | Fault | None,
    after: Score | None,
    after_stated: float | Fault | None,
) -> WorksheetRow:
    return WorksheetRow(
        row=line.row,
        id=line.id,
        item=line.item,
        function=line.function,
        functional_failure=line.functional_failure,
        failure_mode=line.failure_mode,
        local_effect=line.local_effect,
        effect=line.effect,
        cause=line.cause,
        prevention_controls=line.prevention_controls,
        detection_controls=line.detection_controls,
        recommended_action=line.recommended_action,
        owner=line.owner,
        action_taken=line.action_taken,
        fleet=line.fleet,
        failure_code=line.failure_code,
        score=score,
        stated_rpn=None if isinstance(stated, Fault) else stated,
        after=after,
        after_stated_rpn=None if isinstance(after_stated, Fault) else after_stated or None,
    )
