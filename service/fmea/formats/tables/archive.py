"""The zip container of xlsx and ods files, and the XML inside it."""

import io
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from fmea.errors import InputError
from fmea.formats.tables.limits import check_unpacked

PASSWORD = "The workbook is protected by a password. Save a copy without one."


class Archive:
    """Hands out parts by name, in any case, and counts what they unpack to."""

    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {_key(part.filename): part for part in self._zip.infolist()}
        self.packed = len(data)
        self._unpacked = 0

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._parts

    def read(self, name: str) -> bytes:
        if name not in self:
            raise ValueError(f"it lacks the part {name}")
        part = self._parts[_key(name)]
        if part.flag_bits & 1:
            raise InputError(PASSWORD)
        # Only these two can be unpacked a bounded piece at a time.
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is packed in a way that spreadsheets do not use")
        self.expand(part.file_size)
        with self._zip.open(part) as stream:
            return stream.read(part.file_size)  # with no size, zipfile trusts the stream's end

    def expand(self, size: int) -> None:
        """Count bytes that the file stands for, such as a text that is stored once and reused."""
        self._unpacked += size
        check_unpacked(self._unpacked, self.packed)


def _key(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").lower()


def parse_xml(
    xml: bytes,
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Stream XML to callbacks, so that no tree is built. Names keep their prefixes."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.Parse(xml, True)


def _refuse_doctype(*_: object) -> None:
    raise ValueError("its XML declares a document type, which spreadsheets do not use")


def local_name(name: str) -> str:
    return name.rpartition(":")[2]
