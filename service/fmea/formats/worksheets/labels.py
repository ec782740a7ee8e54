"""What the text of one header cell means, before any value below it is looked at."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import islice

from rapidfuzz import process
from rapidfuzz.distance import OSA

from fmea.formats.worksheets.vocabulary import Sense, Words, vocabulary, words_of
from fmea.scoring.tables import RATING_NAMES

LONGEST_LABEL = 300

_PLURAL = re.compile(r"(?<=\w{3})\((?:e?s|e?n|e|x|i)\)", re.IGNORECASE)
_LINE_HYPHEN = re.compile(r"(?<=\w)-\s*\n\s*|(?<=[a-zäöü])- ?(?=[a-zäöü])")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_SPELT_OUT = re.compile(r"(?<![^\W_])(?:[^\W\d_][\s.]+){2,}[^\W\d_](?![^\W_])")
_TIMES = re.compile(r"\w\)?\s*[*×·]\s*\(?[^\W\d]|\w\)? [xX] \(?\w|\b[A-Z]x[A-Z]")
_BRACKETED = re.compile(r"[(\[]\s*([^\W\d_]{1,3}\d?)\s*['′’]?\s*[)\]]")
_SECOND = re.compile(r"[^\W\d_][ _]?2\s*$|(?<!\w)[^\W\d_]{1,3}['′’](?!\w)")
_INITIALS = dict(zip("sod", RATING_NAMES, strict=True))
_LISTED = re.compile(r"(?i)\b" + r"['′’]?[\s/×x*·]+".join(["((?a:[sod]))"] * 3) + r"\b")
_SCALE = re.compile(r"(?<![\d.])1\s*(?:-|–|to|à|a|bis|\.\.+|…)\s*(\d{1,2})(?!\d)")
_EXPLANATION = re.compile(r"[\n(\[:?]| [-–—=] ")
_EXPLAINED = {"rpn", "failure_mode", "effect", "cause"}
_CONJUNCTIONS = frozenset({"and", "or", "und", "oder", "et", "ou", "y", "o", "e", "i", "و", "及"})
_MARKS = ("before", "earlier", "after")
_NOT_A_NAME = frozenset({"plain", *_MARKS})


@dataclass(frozen=True, slots=True)
class Label:
    words: Words
    strong: dict[str, int]
    """The concepts that it names, each with the place of its first word."""
    weak: dict[str, int]
    unknown: int
    """How many words are in no vocabulary."""
    languages: frozenset[str]
    letter: str | None
    """The abbreviation that it is, or ends in: `g` for both "G" and "Gravité (G)"."""
    is_pair: bool
    """Names two things, as in "Item / Function"."""
    is_product: bool
    is_second: bool
    """Marked as in "S2" or "S'"."""
    top_rating: int | None
    """5 for "Severity (1-5)"."""
    listed_ratings: tuple[str, ...]
    """The three ratings in the order of a header such as "O/S/D"; empty for any other."""

    def has(self, concept: str) -> bool:
        return concept in self.strong or concept in self.weak

    @property
    def concepts(self) -> set[str]:
        return (self.strong.keys() | self.weak.keys()) - _NOT_A_NAME

    @property
    def is_after(self) -> bool:
        return self.is_second or ("after" in self.strong and "before" not in self.strong)

    @property
    def is_earlier(self) -> bool:
        """True of "Previous severity", and not of "First review" or "Original date"."""
        is_more = self.unknown or self.strong.keys() & {"after", "other", "rater"}
        return "earlier" in self.strong and not is_more

    @property
    def ratings(self) -> dict[str, bool]:
        """The ratings that its words can name, and whether they do so strongly."""
        named = [rating for rating in RATING_NAMES if rating in self.strong]
        if self.is_product or "rpn" in self.strong or len(named) == len(RATING_NAMES):
            return {}
        if len(named) > 1 and "detection" in named:  # "detection of the occurrence"
            return {min(named, key=self.strong.__getitem__): True}
        return dict.fromkeys(named, True) or {r: False for r in RATING_NAMES if r in self.weak}


@lru_cache(maxsize=4096)
def read_label(text: str) -> Label:
    text = unicodedata.normalize("NFKC", re.sub(r"<br ?/?>", "\n", text[:LONGEST_LABEL]))
    return _without_explanation(text) or _read(text)


def _without_explanation(text: str) -> Label | None:
    """In "Severity: how bad is it if the failure occurs?", only the first word names the column."""
    for cut in islice(_EXPLANATION.finditer(text), 3):
        head, rest = _read(text[: cut.start()]), _read(text[cut.start() :])
        if head.unknown or len(rest.words) < 5 or not (rest.unknown or rest.is_product):
            return None
        if any(head.ratings.values()) or head.letter or head.strong.keys() & _EXPLAINED:
            marks = {c: len(head.words) for c in _MARKS if rest.strong.get(c, 9) < 2}
            return replace(head, strong=marks | head.strong, top_rating=_top_rating(text))
    return None


def _top_rating(text: str) -> int | None:
    scale = _SCALE.search(text)
    return int(scale[1]) if scale else None


def _read(text: str) -> Label:
    words = _spelling_mended(text)
    strong: dict[str, int] = {}
    weak: dict[str, int] = {}
    languages: set[str] = set()
    unknown: list[str] = []
    naming: list[str] = []
    for place, term, senses in _terms_in(words):
        for sense in senses:
            (weak if sense.weak else strong).setdefault(sense.concept, place)
        if len(spoken := {sense.language for sense in senses}) == 1 and len("".join(term)) > 3:
            languages |= spoken
        if not senses and len(term[0]) > 1 and not term[0].isdigit():
            unknown.append(term[0])
        if term[0] in _letters() or not any(sense.concept in _NOT_A_NAME for sense in senses):
            naming += term
    letter = _letter(text, naming)
    return Label(
        words=words,
        strong=strong,
        weak=weak,
        unknown=sum(word != letter for word in unknown),
        languages=frozenset(languages),
        letter=letter,
        is_pair="/" in text or "&" in text or not _CONJUNCTIONS.isdisjoint(words[1:-1]),
        is_product=bool(_TIMES.search(text)),
        is_second=bool(_SECOND.search(text)) and "r2" not in "".join(words[-2:])[:2],
        top_rating=_top_rating(text),
        listed_ratings=_listed_ratings(text),
    )


def _listed_ratings(text: str) -> tuple[str, ...]:
    """Only S, O and D, since other letters mean one thing or another by language."""
    listed = _LISTED.search(text)
    names = tuple(_INITIALS[letter.lower()] for letter in listed.groups()) if listed else ()
    return names if len(set(names)) == len(RATING_NAMES) else ()


def _spelling_mended(text: str) -> Words:
    text = _SPELT_OUT.sub(_joined, _PLURAL.sub("", text.replace("#", " no ")))
    known = vocabulary().known_words
    readings = [
        words_of(_CAMEL.sub(" ", text)),
        words_of(_CAMEL.sub(" ", _LINE_HYPHEN.sub("", text))),
        words_of(re.sub(r"\s*\n\s*", "", text)),  # a word wrapped in a narrow column
    ]
    mended = [tuple(part for word in words for part in _known_form(word)) for words in readings]
    return min(mended, key=lambda words: sum(word not in known for word in words))


def _joined(letters: re.Match[str]) -> str:
    """Spaced letters are a word if they spell "S E V", but not if they say "S x O x D"."""
    parts = re.split(r"[\s.]+", letters[0])
    return letters[0] if set(parts[1::2]) <= {"x", "X"} else "".join(parts).lower()


@lru_cache(maxsize=16_384)
def _known_form(word: str) -> Words:
    """A compound as its parts, and a misspelt word as the one that was meant."""
    known = vocabulary().known_words
    if word in known or not 4 <= len(word) <= 40:
        return (word,)
    if (plain := re.sub("(?<=[aou])e", "", word).replace("dj", "d")) in known:  # ä as ae, đ as dj
        return (plain,)
    if parts := _compound(word):
        return parts
    if len(word) < 5:
        return (word,)
    near = process.extractOne(
        word, _words_from(word[0]), scorer=OSA.distance, score_cutoff=1 if len(word) < 10 else 2
    )
    # Among short words, a changed letter is more often another word than a slip.
    return (near[0] if near and max(len(word), len(near[0])) > 5 else word,)


def _compound(word: str, parts_left: int = 4) -> Words:
    known = vocabulary().known_words
    if word in known:
        return (word,)
    for cut in range(len(word) - 3, 2, -1) if parts_left > 1 else ():
        if word[:cut] in known and (rest := _compound(word[cut:], parts_left - 1)):
            return (word[:cut], *rest)
    return ()


@cache
def _words_from(first_letter: str) -> list[str]:
    return sorted(w for w in vocabulary().known_words if w[0] == first_letter and len(w) > 4)


def _terms_in(words: Words) -> list[tuple[int, Words, list[Sense]]]:
    """The words cut into the longest known terms. An unknown word has no senses."""
    terms, found, place = vocabulary().terms, [], 0
    while place < len(words):
        longest = min(vocabulary().longest_term, len(words) - place)
        size = next((n for n in range(longest, 1, -1) if words[place : place + n] in terms), 1)
        term = words[place : place + size]
        found.append((place, term, terms.get(term, [])))
        place += size
    return found


@cache
def _letters() -> frozenset[str]:
    return frozenset(letter for each in vocabulary().letter_sets for letter in each.letters)


def _letter(text: str, naming: list[str]) -> str | None:
    if _TIMES.search(text):
        return None
    spelt = [word for word in naming if not word.isdigit()]
    if len(spelt) == 2 and spelt[0] in ("p", "r") and re.match(r"\s*[pr][A-Z]\b", text):
        spelt = spelt[1:]  # "pS": predicted, or revised
    options = ["".join(words_of(letters)) for letters in _BRACKETED.findall(_PLURAL.sub("", text))]
    options += [code.lower() for code in re.findall(r"\bR[123]\b", text.replace("_", ""))]
    options += spelt if len(spelt) == 1 else []
    return next((option for option in options if option in _letters()), None)
