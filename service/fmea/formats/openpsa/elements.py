"""XML as elements that know their line. No DTD is read, so no entity is expanded or fetched."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from xml.parsers import expat

from fmea.errors import InputError, LimitError, quoted

MAX_ELEMENTS = 1_000_000

_START = re.compile(rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\x00]*<")
_DECLARED = re.compile(rb"""<\?xml[^>]{1,80}encoding\s*=\s*["']([A-Za-z0-9._-]{1,40})["']""")
_BLANKS_FIRST = re.compile(rb"(?:\xef\xbb\xbf)?(\s+)(?=<\?xml)")


@dataclass(slots=True, eq=False, repr=False)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"]
    text: str = ""

    def fault(self, detail: str) -> InputError:
        """An error whose `detail` goes on from the element's name."""
        name = f" {quoted(self.attributes['name'])}" if "name" in self.attributes else ""
        return InputError(f"line {self.line}: <{self.tag[:60]}>{name} {detail}")

    def unsupported(self, allowed: Collection[str]) -> InputError:
        return self.fault(f"is not supported; in its place may stand {', '.join(allowed)}")

    def required(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            raise self.fault(f"needs the attribute {attribute}")
        return value

    def allow(self, *attributes: str, children: bool = True) -> None:
        """Refuses anything else on the element, which could change its meaning."""
        for name in self.attributes:
            if name not in attributes and not name.startswith(("xmlns", "xml:", "xsi:")):
                raise self.fault(f"has the attribute {quoted(name)}, which is not supported")
        if self.children and not children:
            raise self.children[0].fault(f"cannot stand inside <{self.tag}>")

    def flag(self) -> bool:
        """The value of `<constant>` or `<bool>`."""
        self.allow("value", children=False)
        value = self.required("value")
        if value not in ("true", "false", "1", "0"):
            raise self.fault(f"must be true or false, not {quoted(value)}")
        return value in ("true", "1")


def is_xml(data: bytes) -> bool:
    return _START.match(data) is not None


def parse(data: bytes) -> Element:
    """The root element. Only `<label>` may hold text."""
    skipped = 0
    if blanks := _BLANKS_FIRST.match(data):
        data, skipped = data[blanks.end() :], blanks[1].count(b"\n")
    parser = expat.ParserCreate()
    parser.buffer_text = True
    opened = [Element("", {}, 0, [])]
    room = MAX_ELEMENTS

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal room
        if (room := room - 1) < 0:
            raise LimitError(f"the file is past the limit of {MAX_ELEMENTS:,} XML elements")
        element = Element(tag, attributes, parser.CurrentLineNumber + skipped, [])
        opened[-1].children.append(element)
        opened.append(element)

    def text(characters: str) -> None:
        if opened[-1].tag == "label":
            opened[-1].text += characters
        elif not characters.isspace():
            raise opened[-1].fault(f"holds the text {quoted(characters.strip())}, which it may not")

    def doctype(_: str, system: str | None, public: str | None, has_subset: int) -> None:
        if system or public or has_subset:
            raise InputError("a DOCTYPE with a DTD or entities is not supported; remove it")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: opened.pop()
    parser.CharacterDataHandler = text
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(_decoded(data), True)
    except InputError:
        raise
    except expat.ExpatError as error:
        raise InputError(
            f"line {error.lineno + skipped}, column {error.offset + 1}: the XML cannot be read: "
            f"{expat.ErrorString(error.code)}{_encoding_hint(data)}"
        ) from None
    except (LookupError, ValueError) as error:
        detail = f"the XML cannot be read in the encoding that it names ({error}); save it as UTF-8"
        raise InputError(detail) from None
    return opened[0].children[0]


def _decoded(data: bytes) -> str | bytes:
    """expat lacks the East Asian code pages, so any declared encoding is decoded here."""
    if (declared := _DECLARED.match(data)) is None:
        return data
    encoding = declared[1].decode()
    # .NET declares UTF-16 in text that is then saved as UTF-8; true UTF-16 would not match.
    return data.decode("utf-8" if encoding.lower() == "utf-16" else encoding)


def _encoding_hint(data: bytes) -> str:
    try:
        data.decode()
    except UnicodeDecodeError:
        return ". The file is not UTF-8: save it so, or name its encoding in its first line"
    return ""
