"""Puts a score into words: its label, what to do, and why."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from fmea.scoring.definition import ENGLISH, translate
from fmea.scoring.profile import Profile, Score

_PHRASES = {
    "action": {"en": "Action required.", "fa": "اقدام لازم است.", "pl": "Wymagane działanie."},
    "review": {"en": "Review required.", "fa": "بازبینی لازم است.", "pl": "Wymagany przegląd."},
    "band": {
        "en": "RPN {rpn} = {severity} × {occurrence} × {detection} lies in the band "
        "“{label}” ({low} to {high}).",
        "fa": "عدد اولویت ریسک {rpn} (شدت {severity}، وقوع {occurrence}، کشف {detection}) "
        "در سطح «{label}» است ({low} تا {high}).",
        "pl": "RPN {rpn} = {severity} × {occurrence} × {detection} należy do przedziału "
        "„{label}” (od {low} do {high}).",
    },
    "matrix": {
        "en": "The matrix cell {cell} is in the class “{label}”.",
        "fa": "خانهٔ {cell} ماتریس در ردهٔ «{label}» است.",
        "pl": "Pole {cell} macierzy należy do klasy „{label}”.",
    },
    "priority": {
        "en": "The action priority of these ratings is {priority}.",
        "fa": "اولویت اقدام برای این رتبه‌ها {priority} است.",
        "pl": "Priorytet działania dla tych ocen to {priority}.",
    },
    "H": {
        "en": "Improve prevention or detection, or record why the present controls suffice.",
        "fa": "پیشگیری یا کشف را بهبود دهید، یا دلیل کافی بودن کنترل‌های فعلی را ثبت کنید.",
        "pl": "Popraw zapobieganie lub wykrywanie albo uzasadnij, że obecne środki wystarczają.",
    },
    "M": {
        "en": "Look for better prevention or detection, and record the decision.",
        "fa": "راه‌های بهتر پیشگیری یا کشف را بررسی و تصمیم را ثبت کنید.",
        "pl": "Rozważ lepsze zapobieganie lub wykrywanie i zapisz decyzję.",
    },
    "bare_rpn": {
        "en": "This is the RPN band alone. The profile also has rules that need the three "
        "ratings ({rules}), and these can call for action or review in any band.",
        "fa": "این فقط سطح عدد اولویت ریسک است. قاعده‌های دیگر ({rules}) به هر سه رتبه نیاز "
        "دارند و در هر سطحی ممکن است اقدام یا بازبینی را لازم کنند.",
        "pl": "To tylko przedział RPN. Profil ma też reguły, które wymagają trzech ocen "
        "({rules}) i mogą nakazać działanie lub przegląd w każdym przedziale.",
    },
}


@dataclass(frozen=True, slots=True)
class Advice:
    """A score in words, and in its band's colour."""

    colour: str
    colour_hex: str
    label: str
    action: str
    reasons: tuple[str, ...]


class _Urgency(IntEnum):
    NONE = 0
    REVIEW = 1
    ACTION = 2


class _Ground(NamedTuple):
    """One thing that a score rests on, and what it calls for."""

    urgency: _Urgency
    reason: str
    action: str


def advise(profile: Profile, score: Score, language: str = ENGLISH) -> Advice:
    """The words for a score. Texts that the profile lacks in `language` come in English."""
    band = profile.bands[score.band]
    grounds = list(_grounds(profile, score, language))
    if score.review_required:
        # A calm band's own text would say that nothing is needed, so only urgent grounds speak.
        urgent = sorted((g for g in grounds if g.urgency), key=lambda g: g.urgency, reverse=True)
        headline = _phrase("action" if score.action_required else "review", language)
        action = " ".join(dict.fromkeys([headline, *(ground.action for ground in urgent)]))
    else:
        action = translate(band.action, language)
    return Advice(
        colour=band.colour,
        colour_hex=band.colour_hex,
        label=translate(band.label, language),
        action=action,
        reasons=tuple(ground.reason for ground in grounds),
    )


def bare_rpn_note(profile: Profile, language: str = ENGLISH) -> str | None:
    """The warning that goes with a band found from an RPN alone, where more could apply."""
    definition = profile.definition
    tables = [name for name in ("action_priority", "matrix") if getattr(definition, name)]
    rules = tables + [rule.flag for rule in definition.rules]
    return _phrase("bare_rpn", language).format(rules=", ".join(rules)) if rules else None


def _phrase(name: str, language: str) -> str:
    return translate(_PHRASES[name], language)


def _urgency(action_required: bool, review_required: bool) -> _Urgency:
    if action_required:
        return _Urgency.ACTION
    return _Urgency.REVIEW if review_required else _Urgency.NONE


def _grounds(profile: Profile, score: Score, language: str) -> Iterator[_Ground]:
    band = profile.bands[score.band]
    for table, ground in _table_grounds(profile, score, language):
        if table == profile.definition.banded_by:
            urgency = max(ground.urgency, _urgency(band.action_required, False))
            ground = _Ground(urgency, ground.reason, translate(band.action, language))
        yield ground
    for rule in profile.definition.rules:
        if rule.flag in score.flags:
            yield _Ground(
                _urgency(rule.action_required, True),
                translate(rule.reason, language),
                translate(rule.action, language),
            )


def _table_grounds(profile: Profile, score: Score, language: str) -> Iterator[tuple[str, _Ground]]:
    band = profile.bands[score.band]
    if band.max_rpn is not None:
        limits = (other.max_rpn or 0 for other in profile.bands.values())
        reason = _phrase("band", language).format(
            rpn=score.rpn,
            severity=score.severity,
            occurrence=score.occurrence,
            detection=score.detection,
            label=translate(band.label, language),
            low=max((limit for limit in limits if limit < band.max_rpn), default=0) + 1,
            high=band.max_rpn,
        )
        yield "rpn", _Ground(_Urgency.NONE, reason, "")
    if priority := score.action_priority:
        reason = _phrase("priority", language).format(priority=priority)
        action = "" if priority == "L" else _phrase(priority, language)
        yield "action_priority", _Ground(_urgency(priority == "H", priority == "M"), reason, action)
    if score.matrix_class:
        group = profile.matrix_classes[score.matrix_class]
        reason = _phrase("matrix", language).format(
            cell=score.matrix_cell, label=translate(group.label, language)
        )
        urgency = _urgency(group.action_required, group.review_required)
        yield "matrix", _Ground(urgency, reason, translate(group.action, language))
