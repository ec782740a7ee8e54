"""Tells the encoding of a text file.

General detectors need more text than the few accented letters of a small worksheet. The code
pages here are few, so each reading is judged by whether it spells like one of its languages.
"""

import codecs
import re
from collections.abc import Iterator

from fmea.errors import InputError, quoted

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_FOR_FILES = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "utf-7"}
_SAMPLE_WORDS = 2_000
# A word ends at a byte that is neither a letter nor the second half of a GBK character.
_WORD = re.compile(rb"(?:(?<![A-Za-z])[A-Za-z]{1,40}+)?(?:[\x80-\xff][A-Za-z]{0,40}+){1,200}+")
_CONSONANT = "[b-df-hj-np-tv-z]"
_UNLIKE_LATIN = re.compile(r"[^\x00-\x7f]{5}|^[^\W\x00-\x7f]{3,}$")  # all accents
_SIGNS = r"[\xa0°±×µ€–—‘’“”„«»…•·®©™§]|(?<![^\W\d])[a-z]{1,2}[²³]\b"

# Each pattern matches the letters beyond ASCII that a language has, where it has them.
_SPELLINGS = {
    "cp1252": (
        r"[éâîôûçœ]|[èê](?=\w)|[ëï](?<=[aeiou].)|à\b|(?<=\bo)ù\b",  # French
        r"[äöüß]",  # German
        r"[áéíóú¿¡ºª]|(?<=[aeiou])ñ(?=[aeiouáéíó])|(?<=g)ü",  # Spanish
        r"[áéíóúâôçºª]|ã(?=[oes]|\b)|õ(?=e)|ê(?=[nmsv]|\b)|\bà",  # Portuguese
        r"[àèéìòù]\b",  # Italian
        rf"[åäöé]|(?<!\w)ø|(?<={_CONSONANT})[æø](?={_CONSONANT})",  # Nordic
    ),
    "cp1250": (
        r"[ąćęłńóśźż]",  # Polish
        r"[čćđšž]",  # Serbian, Croatian, Bosnian, Slovene
        r"[áčďéěíňóřšťúůýž]",  # Czech
        r"[áäčďéíľňóôšťúýž]",  # Slovak
        r"[áéíóöőúüű]",  # Hungarian
        r"[ăâîşţ]",  # Romanian
    ),
    "cp1251": (r"(?<!\w)[\u0400-\u045fґ]+(?!\w)|№",),
    "cp1256": (r"(?<!\w)[\u0621-\u06ff\u200c]+(?!\w)|[،؛؟]",),
    "gb18030": (),
}
_PATTERNS = {
    page: [re.compile(f"{letters}|{_SIGNS}") for letters in languages]
    for page, languages in _SPELLINGS.items()
}


def detect_encodings(data: bytes) -> list[str]:
    """The likeliest encoding, followed by any that fit as well and read differently."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 50, 4 * min(even, odd)):
        return ["utf-16-le" if odd > even else "utf-16-be"]
    if data.isascii() or _is_mostly_utf8(data):
        return ["utf-8"]
    words = list(dict.fromkeys(_words(data)))
    fits = {page: _fit(words, page) for page in _SPELLINGS}
    best = max(fits.values())
    readings: dict[str, str] = {}
    for page, fit in fits.items():
        if fit == best:
            readings.setdefault(b" ".join(words).decode(page, "replace"), page)
    return list(readings.values())


def decode(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in _NOT_FOR_FILES:
            raise LookupError(encoding)
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"Line {line} is not valid {encoding} text. Save the file as UTF-8, or name its "
            "`encoding`, such as cp1250.",
            "encoding",
        ) from error
    except (LookupError, ValueError) as error:
        raise InputError(
            f"Unknown encoding {quoted(encoding)}. Use a name such as utf-8, utf-16, "
            f"{', '.join(_SPELLINGS)}.",
            "encoding",
        ) from error


def _is_mostly_utf8(data: bytes) -> bool:
    """One damaged byte must not turn a whole UTF-8 file into another code page."""
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd") - data.count("\ufffd".encode())
    return damaged * 4 <= len(text) - len(text.encode("ascii", "ignore"))


def _words(data: bytes) -> Iterator[bytes]:
    for _, word in zip(range(_SAMPLE_WORDS), _WORD.finditer(data), strict=False):
        yield word[0]


def _fit(words: list[bytes], page: str) -> float:
    """The share of the letters beyond ASCII that look right in this code page."""
    texts = [word.decode(page, "replace") for word in words]
    foreign = _foreign_count("".join(texts))
    if page == "gb18030":
        return sum(map(_common_chinese_count, texts)) / foreign
    cased = " ".join(text for text in texts if _looks_like_a_word(text, page)).lower()
    return max(_foreign_count("".join(p.findall(cased))) for p in _PATTERNS[page]) / foreign


def _foreign_count(text: str) -> int:
    return len(text) - len(text.encode("ascii", "ignore"))


def _looks_like_a_word(word: str, page: str) -> bool:
    if page == "cp1251":
        return word.istitle() or word.islower() or word.isupper() or not word.isalpha()
    return page == "cp1256" or not _UNLIKE_LATIN.search(word)


def _common_chinese_count(text: str) -> int:
    """Punctuation and the 3,755 most used characters come first in GB 2312."""
    codes = (character.encode("gb2312", "ignore") for character in text)
    return sum(b"\xa1" <= code < b"\xa4" or b"\xb0" <= code < b"\xd8" for code in codes)
