"""Picks the sheet to read, or says why none can be read and what would settle it."""

import re
from dataclasses import dataclass

from fmea.errors import InputError, quoted
from fmea.formats.tables import Sheet
from fmea.formats.worksheets.columns import Column
from fmea.formats.worksheets.headers import text_of
from fmea.formats.worksheets.layouts import Layout
from fmea.formats.worksheets.model import Overrides
from fmea.formats.worksheets.overrides import described, listed, same_text
from fmea.formats.worksheets.rating_columns import CONFIRMED
from fmea.formats.worksheets.sections import Section, SectionFinder
from fmea.formats.worksheets.values import Scale
from fmea.formats.worksheets.vocabulary import vocabulary, words_of
from fmea.scoring.tables import RATING_NAMES


@dataclass(frozen=True, slots=True)
class ChosenSheet:
    sheet: Sheet
    sections: list[Section]
    others: dict[str, int]
    """The other sheets that hold risks, and about how many; 0 if none of them can be scored."""


def choose_sheet(
    sheets: list[Sheet], scales: dict[str, Scale], overrides: Overrides
) -> ChosenSheet:
    named = _named(sheets, overrides.sheet)
    finders = [SectionFinder(sheet, scales, overrides) for sheet in named]
    found = {finder: finder.find() for finder in finders}
    if not any(found.values()):
        raise _no_table(finders, sheets)
    best = max(filter(found.get, found), key=lambda finder: _merit(finder.sheet, found[finder]))
    sheet, sections = best.sheet, found[best]
    for section in sections:
        if section.rated:
            _refuse_doubt(section, sheet, sheets)
    if len(named) < len(sheets):
        rest = (SectionFinder(other, scales, Overrides()) for other in sheets if other is not sheet)
        found = {finder: finder.find() for finder in rest}
    others = {
        other.sheet.name or "": _risk_count(theirs)
        for other, theirs in found.items()
        if other is not best and (_risk_count(theirs) or _lists_failures(other, theirs))
    }
    return ChosenSheet(sheet, [s for s in sections if s.rated] or sections[:1], others)


def _named(sheets: list[Sheet], name: str | None) -> list[Sheet]:
    if name is None:
        return sheets
    matches = [sheet for sheet in sheets if sheet.name == name] or [
        sheet for sheet in sheets if sheet.name and same_text(sheet.name, name)
    ]
    if matches:
        return matches[:1]
    names = ", ".join(quoted(sheet.name) for sheet in sheets[:40] if sheet.name)
    known = f"The sheets are {names}." if names else "A CSV file has no sheets."
    raise InputError(f"There is no sheet {quoted(name)}. {known}", "sheet")


def _risk_count(sections: list[Section]) -> int:
    return sum(section.rated for section in sections if not section.layout.is_legend)


def _lists_failures(finder: SectionFinder, sections: list[Section]) -> bool:
    """Whether a sheet with no usable ratings is a worksheet all the same."""
    layout = sections[0].layout if sections else finder.nearest
    if (
        layout is None
        or sum(bool(c.label.ratings or c.label.letter) for c in layout.header.columns) < 2
    ):
        return False
    modes = layout.columns.get("failure_mode", [])
    return any("failure_mode" in c.label.strong and c.word_count > 1 for c in modes)


def _merit(sheet: Sheet, sections: list[Section]) -> tuple[int, ...]:
    """Of two sheets with as many risks, the one that says less of each is a summary."""
    count = _risk_count(sections)
    is_described = any(section.layout.is_described for section in sections)
    detail = max(len(section.layout.columns) for section in sections)
    return count > 0, not sheet.hidden, not _is_specimen(sheet.name), is_described, count, detail


def _is_specimen(name: str | None) -> bool:
    """True of "FMEA sample", and not of "Sample preparation"."""
    words, known = words_of(name or ""), vocabulary()
    rest = [word for word in words if (word,) not in known.values["specimen"]]
    if len(rest) == len(words):
        return False
    is_set_off = words[-1] not in rest or re.search(r"[-–:(]", name or "")
    return bool(is_set_off) or all(word in known.known_words or word.isdigit() for word in rest)


def _refuse_doubt(section: Section, sheet: Sheet, sheets: list[Sheet]) -> None:
    layout = section.layout
    if rivals := layout.ratings.rivals:
        doubts = "; ".join(
            f"{rating} could be " + " or ".join(map(described, columns))
            for rating, columns in rivals.items()
        )
        rating, columns = next(iter(rivals.items()))
        choices = " or ".join(f"column={rating}:{column.index + 1}" for column in columns)
        cause = f"is ambiguous: {doubts}. Choose with {choices}."
        raise refusal(cause, layout, sheet, sheets)
    if layout.ratings.agreement < CONFIRMED and _may_be_shifted(section, sheet):
        cause = (
            "has more values in every row than it has headers, and the ratings could be under "
            "their headers or one column to the right. Add the missing header, or give "
            f"{_how_to_name(list(RATING_NAMES))}."
        )
        raise refusal(cause, layout, sheet, sheets)


def _may_be_shifted(section: Section, sheet: Sheet) -> bool:
    layout = section.layout
    columns = layout.header.columns
    width = 1 + max((column.index for column in columns if column.header), default=len(columns))
    if layout.is_given or width >= len(columns) or not columns[0].header:
        return False
    is_always_filled = all(text_of(cell) for cell in columns[width].cells)
    beside = [columns[layout.columns[r][0].index + 1] for r in RATING_NAMES if r in layout.columns]
    return is_always_filled and all(column.holds_numbers for column in beside)


def _no_table(finders: list[SectionFinder], sheets: list[Sheet]) -> InputError:
    near = [(finder.nearest, finder.sheet) for finder in finders if finder.nearest]
    if not near:
        refusals = (finder.refusal for finder in finders if finder.refusal)
        return next(refusals, InputError("No header with rows below it was found in the file."))
    layout, sheet = max(near, key=lambda pair: len(pair[0].columns))
    missing = layout.ratings.missing
    worded = [
        f" There are words such as {quoted(_first_text(column))}, not ratings, in "
        f"{described(column)}."
        for column in layout.header.columns
        if column.holds_words
        and column.label.ratings.keys() & set(missing)
        and len(column.label.concepts) == 1
    ]
    cause = (
        f"has no column of {' or '.join(missing)} ratings.{''.join(worded[:3])} If the ratings "
        f"are there under other names, give {_how_to_name(missing)}."
    )
    if missing == ["detection"]:
        cause += " If there are none, use a profile that has no detection, such as service."
    return refusal(cause, layout, sheet, sheets)


def _first_text(column: Column) -> str:
    return next(filter(None, map(text_of, column.cells)))


def _how_to_name(ratings: list[str]) -> str:
    pairs = ", ".join(f"column={rating}:COLUMN" for rating in ratings)
    return f"{pairs}, where COLUMN is a header, letter or number"


def refusal(cause: str, layout: Layout, sheet: Sheet, sheets: list[Sheet]) -> InputError:
    """`cause` continues a sentence that begins with the sheet's name."""
    subject = "The file" if sheet.name is None else f"Sheet {quoted(sheet.name)}"
    header = layout.header
    elsewhere = "header_row" + (" or sheet" if len(sheets) > 1 else "")
    return InputError(
        f"{subject} {cause} The headers found in row {header.bottom + 1} are "
        f"{listed(header.columns)}. To read another table, give {elsewhere}.",
        "column",
        extra={
            "sheet": sheet.name,
            "sheets": [other.name for other in sheets if other.name is not None],
            "header_row": header.bottom + 1,
            "headers": [{"column": c.letter, "header": c.title} for c in header.columns if c.title],
        },
    )
