"""The words that worksheets use, loaded from one data file for each language."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from fmea.scoring.tables import RATING_NAMES

Words = tuple[str, ...]

_CELL_VALUES = frozenset(
    {
        *("total", "high", "medium", "low", "level", "nothing", "ditto"),
        *("assent", "denial", "undone", "specimen", "aside", "rerated"),
    }
)
_WORD = re.compile(r"[\u3400-\u9fff]|\d+|[^\W\d_\u3400-\u9fff]+")
_SPELLING = str.maketrans(
    {
        **dict(zip("абвгдђежзијклмнопрстћуфхцчшыэ", "abvgddezzijklmnoprstcufhccsye", strict=True)),
        **dict(zip("đłıيىكةۀ", "dliییکهه", strict=True)),
        "љ": "lj",
        "њ": "nj",
        "џ": "dz",
        "œ": "oe",
        "ـ": "",
        "\u00ad": "",
        "\u200b": "",
    }
)


class Sense(NamedTuple):
    concept: str
    weak: bool
    language: str


class LetterSet(NamedTuple):
    """Abbreviations that are used together, for severity, occurrence and detection."""

    letters: tuple[str, ...]
    language: str
    usual: bool

    def letter_for(self, rating: str) -> str:
        return self.letters[RATING_NAMES.index(rating)]


@dataclass(frozen=True, slots=True)
class Vocabulary:
    terms: dict[Words, list[Sense]]
    """What each phrase in a header can mean."""
    known_words: frozenset[str]
    longest_term: int
    letter_sets: tuple[LetterSet, ...]
    values: dict[str, frozenset[Words]]
    """What cells below the header may say, by concept."""


def words_of(text: str) -> Words:
    """The words of a text, without case, accents or punctuation. Each Chinese sign is a word."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    if not letters.isascii():
        letters = "".join(c for c in letters if not unicodedata.combining(c)).translate(_SPELLING)
    return tuple(_WORD.findall(letters))


@cache
def vocabulary() -> Vocabulary:
    terms: dict[Words, list[Sense]] = defaultdict(list)
    values: dict[str, set[Words]] = defaultdict(set)
    letter_sets = []
    for file in sorted(files(__name__).iterdir(), key=lambda file: file.name):
        if not file.name.endswith(".toml"):
            continue
        language = file.name.removesuffix(".toml")
        concepts = tomllib.loads(file.read_text(encoding="utf-8"))
        for place, letters in enumerate(concepts.pop("letters", [])):
            letter_sets.append(LetterSet(tuple(letters.lower().split()), language, place == 0))
        for concept, phrases in concepts.items():
            for phrase in phrases:
                if concept in _CELL_VALUES:
                    values[concept].add(words_of(phrase))
                else:
                    terms[words_of(phrase)].append(Sense(concept, phrase.endswith("?"), language))
    return Vocabulary(
        terms=dict(terms),
        known_words=frozenset(word for term in terms for word in term),
        longest_term=max(map(len, terms)),
        letter_sets=tuple(letter_sets),
        values={concept: frozenset(phrases) for concept, phrases in values.items()},
    )


def says(text: str, concept: str) -> bool:
    """Whether a whole cell is one of the phrases for `total`, `nothing`, `ditto` and the like."""
    return len(text) < 30 and words_of(text) in vocabulary().values[concept]
