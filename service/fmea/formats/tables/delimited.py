"""Reads and writes CSV and its kin."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import cast

from fmea.errors import InputError, LimitError
from fmea.formats.tables.encodings import decode, detect_encodings
from fmea.formats.tables.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, CellBudget
from fmea.formats.tables.sheets import Cell, Sheet, cell_text

_DELIMITERS = "\t;,|"  # a tie goes to the one that is rarer in prose
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_ROWS = 200
_ROWS_PER_CHUNK = 1_000

_SEP_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(?:\r\n|\r|\n|$)', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*+(?:\r\n|\r|\n)|[^\r\n]+")
_AS_TEXT = re.compile(r'^="([\d.,]+)"$')  # how exports keep Excel from reformatting a number
_PLAIN_NUMBER = re.compile(r"\s*[\d.,]*\s*")

# Text that a spreadsheet would run gets a leading apostrophe. So does such text that already
# has some, which lets the reader take exactly one off again.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")
_NEUTRALISED = re.compile("'" + _FORMULA.pattern)


def read_delimited(data: bytes, encoding: str | None) -> Sheet:
    encoding, *others = [encoding] if encoding else detect_encodings(data)
    is_binary = b"\x00" in data[:4096].rstrip(b"\x00") and not encoding.lower().startswith("utf")
    if is_binary or "\x00" in (text := decode(data, encoding).rstrip("\x00\x1a")):
        raise InputError(
            "The file is not a table of text, since it holds NUL bytes. Send xlsx, xlsm, xls, "
            "ods, CSV or TSV."
        )
    if sep_line := _SEP_LINE.match(text):
        delimiter, text = sep_line[1], text[sep_line.end() :]
    else:
        delimiter = _delimiter(text)
    rows = _rows(text, delimiter)
    rows = unwrapped(cast(list[list[Cell]], rows)) or rows
    if '="' in text:
        rows = [[_AS_TEXT.sub(r"\1", cell) for cell in row] for row in rows]
    if _NEUTRALISED.search(text):
        rows = [[cell[1:] if _NEUTRALISED.match(cell) else cell for cell in row] for row in rows]
    cells = cast(list[list[Cell]], rows)
    return Sheet(None, cells, encoding=encoding, other_encodings=tuple(others))


def unwrapped(rows: list[list[Cell]]) -> list[list[str]] | None:
    """The table, if these rows hold whole lines of CSV in their first column and nothing else.

    That is what Excel makes of a file with another country's separator, and what it then saves.
    """
    if any(cell != "" for row in rows for cell in row[1:]):
        return None
    lines = [cell_text(row[0]) if row else "" for row in rows]
    filled = [line for line in lines[:_SAMPLE_ROWS] if line]
    delimiter = _delimiter("\n".join(filled))
    if len(filled) < 2 or 4 * sum(line.count(delimiter) > 1 for line in filled) < 3 * len(filled):
        return None
    text = "\n".join(line.replace("\r", " ").replace("\n", " ") for line in lines)
    try:
        table = _rows(text, delimiter)
    except InputError:
        return None
    widths = Counter(len(row) for row in table[:_SAMPLE_ROWS] if row)
    return table if 2 * max(widths.values()) > len(filled) else None  # prose has commas too


def _delimiter(text: str) -> str:
    return max(_DELIMITERS, key=lambda d: _regularity(text[:_SAMPLE_CHARACTERS], d))


def _regularity(sample: str, delimiter: str) -> float:
    """How much the sample looks like a table when split at this delimiter."""
    try:
        records = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter)
        rows = [row for row in islice(records, _SAMPLE_ROWS) if any(row[1:])]
    except csv.Error:
        return 0
    of_usual_width = max(Counter(map(len, rows)).values(), default=0)
    numbers = sum(min(3, sum(1 for c in row if _PLAIN_NUMBER.fullmatch(c))) for row in rows)
    stray_quotes = sum(any(c.count('"') % 2 for c in row) for row in rows)
    return sum(min(len(row) - 1, 2) for row in rows) + of_usual_width + numbers / 3 - stray_quotes


def _rows(text: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    cells = 0
    for row in _records(text, delimiter):
        rows.append(row)
        cells += len(row)
        if len(rows) > MAX_ROWS or len(row) > MAX_COLUMNS or cells > MAX_CELLS:
            break
    CellBudget().take(None, len(rows), max(map(len, rows), default=0), cells)
    return rows


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    """As lenient as Excel about stray quotes, unless one would swallow the rows below it."""
    sample = text[:_SAMPLE_CHARACTERS]
    padded = sample.count(delimiter + " ") > 0.9 * sample.count(delimiter) and (
        delimiter + " " in sample.partition("\n")[0] or delimiter + ' "' in sample
    )
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for line in _LINE.finditer(text):
            taken.append(line[0])
            yield line[0]

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=padded, strict=True)
    for number in range(1, MAX_ROWS + 2):
        taken.clear()
        try:
            yield next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            yield _loose_record(taken, delimiter, number, error)


def _loose_record(lines: list[str], delimiter: str, number: int, error: csv.Error) -> list[str]:
    limit = csv.field_size_limit()
    if len(lines) == 1 and "field limit" in str(error):
        raise LimitError(f"Row {number} has a cell of more than {limit:,} characters, the limit.")
    if len(lines) == 1 and len(lines[0]) < limit:
        row = next(csv.reader([lines[0].rstrip("\r\n") + "\n"], delimiter=delimiter))
        if not row[-1].endswith("\n"):
            return row
    raise InputError(
        f"Row {number} opens a quotation mark that is not closed properly, so the rows below "
        'it cannot be told apart. Close it, or write a literal mark as "".'
    )


def write_csv(rows: Iterable[Sequence[str | float | bool | None]]) -> Iterator[bytes]:
    """The rows, header first, as chunks of a CSV file that Excel opens right in any script."""
    yield codecs.BOM_UTF8
    source = iter(rows)
    while chunk := list(islice(source, _ROWS_PER_CHUNK)):
        text = io.StringIO()
        csv.writer(text).writerows(map(_inert, row) for row in chunk)
        yield text.getvalue().encode(errors="replace")


def _inert(value: str | float | bool | None) -> str | float | None:
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) else value
    return str(value).lower() if isinstance(value, bool) else value
