"""Tells an action that was taken from a note that it is still to come."""

from functools import cache

from fmea.formats.worksheets.values import is_nothing
from fmea.formats.worksheets.vocabulary import says, vocabulary, words_of


def names_action_taken(text: str | None) -> bool:
    """Errs towards no, which leaves a risk at its higher score. A bare "yes" or "x" is a yes."""
    if not text or not any(map(str.isalpha, text)):
        return False
    if is_nothing(text):
        return says(text, "assent")
    values, words = vocabulary().values, words_of(text)
    for start in range(len(words)):
        for end in range(start + 1, min(start + _longest_phrase(), len(words)) + 1):
            phrase = words[start:end]
            if phrase in values["undone"] or (start == 0 and phrase in values["denial"]):
                return False
    return True


@cache
def _longest_phrase() -> int:
    values = vocabulary().values
    return max(map(len, values["denial"] | values["undone"]))
