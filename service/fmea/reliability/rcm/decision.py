"""Takes the first task that is feasible and worth doing, and records each question on the way."""

from fractions import Fraction
from functools import reduce
from typing import Any

from fmea.errors import FieldError, InputError, pointer
from fmea.reliability.rcm.model import RcmAnswers, RcmDecision, RcmQuestion, TaskName

_DAYS = {
    "hours": Fraction(1, 24),
    "days": Fraction(1),
    "weeks": Fraction(7),
    "months": Fraction(365, 12),
    "years": Fraction(365),
}
_SHARE_OF_WEAR_OUT_AGE = Fraction(4, 5)

_DESCRIPTIONS = {
    "function": "What is the item's function?",
    "functional_failure": "In what way does it fail to fulfil that function?",
    "cause": "What causes the failure?",
    "effect": "What happens when it fails?",
}
_IS_THERE = {
    "on_condition": "Can a check detect that the failure is coming?",
    "scheduled_restoration": "Can an overhaul restore the item's resistance to failure?",
    "scheduled_discard": "Can the item be replaced by a new one?",
    "failure_finding": "Can a test find out whether the item has failed?",
}
_HIDDEN = "Does the failure, on its own, go unnoticed in normal operation?"
_CONSEQUENCE = "Is the consequence safety, environmental, operational or non_operational?"
_WEARS_OUT = "Is there an age from which failures rise sharply?"
_LEAVES_TIME = "Does a check at half the P-F interval leave time to act?"
_TOLERABLE = "Does the task bring the risk down to a tolerable level?"
_PAYS = "Does the task cost less per year than the failures that it prevents?"


def decide_task(answers: RcmAnswers) -> RcmDecision:
    """Raises InputError at the first question that lacks an answer, with the path so far."""
    interview = _Interview(answers)
    task, interval = interview.run()
    return RcmDecision(
        id=answers.id,
        task=task,
        interval=None if interval is None else float(interval),
        time_unit=answers.time_unit,
        interval_days=None if interval is None else float(interval * _DAYS[answers.time_unit]),
        path=interview.path,
    )


class _Interview:
    """Figures are fractions of the decimals that were typed, so that a tie on paper is a tie."""

    def __init__(self, answers: RcmAnswers) -> None:
        self._answers = answers
        self.path: list[RcmQuestion] = []

    def run(self) -> tuple[TaskName, Fraction | None]:
        for key, question in _DESCRIPTIONS.items():
            if text := self._given(key):
                self.path.append(RcmQuestion(key=key, question=question, answer=text, reason=None))
        self._require({"hidden": _HIDDEN, "consequence": _CONSEQUENCE})
        for key, question in (("hidden", _HIDDEN), ("consequence", _CONSEQUENCE)):
            answer = self._given(key)
            self.path.append(RcmQuestion(key=key, question=question, answer=answer, reason=None))
        if interval := self._on_condition():
            return "on_condition", interval
        if self._may_wear_out():
            if interval := self._scheduled("scheduled_restoration"):
                return "scheduled_restoration", interval
            if interval := self._scheduled("scheduled_discard"):
                return "scheduled_discard", interval
        if self._answers.hidden and (interval := self._failure_finding()):
            return "failure_finding", interval
        if self._answer("redesign", "Is safety or the environment at stake?", self._is_dangerous()):
            return "redesign", None
        return "run_to_failure", None

    def _on_condition(self) -> Fraction | None:
        task = "on_condition"
        if not self._is_there(task):
            return None
        pf_interval, to_act = self._need(_LEAVES_TIME, f"{task}.pf_interval", f"{task}.time_to_act")
        interval = pf_interval / 2
        reason = (
            f"A check every {self._time(interval)} warns at least that long ahead, "
            f"and acting takes {self._time(to_act)}."
        )
        if not self._answer(f"{task}.leaves_time", _LEAVES_TIME, interval >= to_act, reason):
            return None
        return interval if self._is_chosen(task, interval) else None

    def _may_wear_out(self) -> bool:
        answers = self._answers
        no_task = answers.scheduled_restoration is False and answers.scheduled_discard is False
        if no_task and answers.wear_out_age is None:
            return True  # the age is of no use, so it is not asked for
        [age] = self._need(_WEARS_OUT, "wear_out_age")
        reason = f"The wear-out age is {self._time(age)}." if age else None
        return self._answer("wears_out", _WEARS_OUT, bool(age), reason)

    def _scheduled(self, task: str) -> Fraction | None:
        if not self._is_there(task):
            return None
        age: Fraction = self._given("wear_out_age")
        chosen: Fraction | None = self._given(f"{task}.interval")
        interval = chosen or age * _SHARE_OF_WEAR_OUT_AGE
        source = "as given" if chosen else f"{float(_SHARE_OF_WEAR_OUT_AGE):.0%} of that age"
        reason = f"It is due every {self._time(interval)}, {source}."
        question = "Is the task done before the wear-out age?"
        if not self._answer(f"{task}.before_wear_out", question, interval < age, reason):
            return None
        return interval if self._is_chosen(task, interval) else None

    def _failure_finding(self) -> Fraction | None:
        task = "failure_finding"
        if not self._is_there(task):
            return None
        question = "Does a regular test keep the unavailability tolerable?"
        tolerated, mtbf = self._need(question, f"{task}.tolerated_unavailability", "mtbf")
        interval: Fraction = 2 * tolerated * mtbf
        reason = f"Every 2 × {_shown(tolerated)} × {self._time(mtbf)} = {self._time(interval)}."
        self._answer(f"{task}.worth_doing", question, True, reason)
        return interval if self._is_practical(task, interval) else None

    def _is_there(self, task: str) -> bool:
        [given] = self._need(_IS_THERE[task], task)
        return self._answer(f"{task}.possible", _IS_THERE[task], given is not False)

    def _is_chosen(self, task: str, interval: Fraction) -> bool:
        if not self._is_practical(task, interval):
            return False
        if self._answers.hidden or self._is_dangerous():
            [tolerable] = self._need(_TOLERABLE, f"{task}.tolerable")
            return self._answer(f"{task}.worth_doing", _TOLERABLE, tolerable)
        return self._pays(task, interval)

    def _is_practical(self, task: str, interval: Fraction) -> bool:
        shortest = self._given("shortest_interval")
        reason = f"It is {self._time(interval)}, and the shortest is {self._time(shortest)}."
        question = "Is the interval long enough to be practical?"
        return not shortest or self._answer(
            f"{task}.practical", question, interval >= shortest, reason
        )

    def _pays(self, task: str, interval: Fraction) -> bool:
        cost, loss = self._given(f"{task}.cost_per_year"), self._given("failure_cost_per_year")
        self._need(
            _PAYS,
            *([f"{task}.cost"] if cost is None else []),
            *(["failure_cost", "mtbf"] if loss is None else []),
        )
        year = _DAYS["years"] / _DAYS[self._answers.time_unit]
        if cost is None:
            cost = self._given(f"{task}.cost") * year / interval
        if loss is None:
            loss = self._given("failure_cost") * year / self._given("mtbf")
        saved = loss * self._given(f"{task}.prevented_share")
        reason = f"It costs {_shown(cost)} a year, and prevents failures that cost {_shown(saved)}."
        return self._answer(f"{task}.worth_doing", _PAYS, cost < saved, reason)

    def _is_dangerous(self) -> bool:
        return self._answers.consequence in ("safety", "environmental")

    def _answer(self, key: str, question: str, answer: bool, reason: str | None = None) -> bool:
        self.path.append(RcmQuestion(key=key, question=question, answer=answer, reason=reason))
        return answer

    def _given(self, field: str) -> Any:
        value: Any = reduce(getattr, field.split("."), self._answers)
        return Fraction(repr(value)) if isinstance(value, float) else value

    def _need(self, question: str, *fields: str) -> list[Any]:
        self._require(dict.fromkeys(fields, question))
        return [self._given(field) for field in fields]

    def _require(self, questions: dict[str, str]) -> None:
        if missing := [field for field in questions if self._given(field) is None]:
            hint = " (false for no)" if missing[0] in (*_IS_THERE, "wear_out_age") else ""
            error = InputError.of(
                FieldError(
                    pointer(*field.split(".")),
                    f'{field} is needed to answer "{questions[field]}"{hint}',
                )
                for field in missing
            )
            error.extra = {"missing": missing, "path": [step.model_dump() for step in self.path]}
            raise error

    def _time(self, value: Fraction) -> str:
        unit: str = self._answers.time_unit
        return f"{_shown(value)} {unit.removesuffix('s') if value == 1 else unit}"


def _shown(value: Fraction) -> str:
    return f"{float(value):,.8g}"
