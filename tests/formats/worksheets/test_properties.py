"""A known table is written in many forms, and must come back the same."""

from dataclasses import dataclass
from math import prod

from hypothesis import given, settings
from hypothesis import strategies as st

from fmea.errors import InputError
from tests.formats.tables.files import WORKBOOKS, as_csv
from tests.formats.worksheets.grids import findings, read

FIELDS = ("item", "failure_mode", "cause", "severity", "occurrence", "detection", "rpn")
LANGUAGES = [
    ("cp1252", "Part|Failure mode|Cause|Severity|Occurrence|Detection|RPN"),
    ("cp1252", "Item|FailureMode|root_cause|S|O|D|Risk Priority Number"),
    ("cp1252", "Bauteil|Möglicher Fehler|Ursache|B|A|E|RPZ"),
    ("cp1252", "Élément|Défaillance|Cause|G|F|D|Criticité"),
    ("cp1252", "Pieza|Modo de falla|Causa|Severidad|Ocurrencia|Detección|NPR"),
    ("cp1252", "Peça|Modo de falha|Causa|Severidade|Ocorrência|Detecção|NPR"),
    ("cp1252", "Componente|Modo di guasto|Causa|Gravità|Probabilità|Rilevabilità|IPR"),
    ("cp1250", "Część|Rodzaj wady|Przyczyna|Zn|Pr|Dt|RPN"),
    ("cp1250", "Deo|Način otkaza|Uzrok|R2|R1|R3|RPN"),
    ("cp1251", "Део|Начин отказа|Узрок|Озбиљност|Појава|Откривање|RPN"),
    ("cp1256", "قطعه|حالت خرابي|علت|شدت|وقوع|كشف|عدد اولويت ريسك"),
    ("gbk", "项目|失效模式|失效原因|严重度|频度|探测度|风险顺序数"),
]
SPELLINGS = [int, float, "{}.0".format, "{},0".format, " {} ".format, "{} - Level".format]
TITLES = [
    [],
    [["FMEA"]],
    [["FMEA", "", "Date:", "2024-03-01"], []],
    [[], [], ["Team:", "A, B"], []],
]

rating = st.integers(1, 10)
causes = st.lists(st.tuples(rating, rating), min_size=1, max_size=3)
modes = st.lists(st.tuples(rating, causes), min_size=1, max_size=4)


@dataclass
class Form:
    language: tuple[str, str]
    order: list[int]
    spell: object
    title: list
    indent: int
    repeats: str
    gaps: bool
    has_rpn: bool
    container: str
    encoding: str
    delimiter: str
    newline: str


forms = st.builds(
    Form,
    language=st.sampled_from(LANGUAGES),
    order=st.permutations(range(len(FIELDS))),
    spell=st.sampled_from(SPELLINGS),
    title=st.sampled_from(TITLES),
    indent=st.integers(0, 2),
    repeats=st.sampled_from(["written out", "blank", "merged"]),
    container=st.sampled_from(["csv", "csv", *WORKBOOKS]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "code page"]),
    delimiter=st.sampled_from(",;\t"),
    newline=st.sampled_from(["\r\n", "\n", "\r"]),
)


def written(modes, form):
    """The file, and what each of its rows holds."""
    order = [place for place in form.order if form.has_rpn or FIELDS[place] != "rpn"]
    code_page, names = form.language
    rows, merges, expected = [*form.title], [], []

    def add(cells):
        rows.append([""] * form.indent + [cells[place] for place in order])

    add(names.split("|"))
    for number, (severity, causes) in enumerate(modes):
        top = len(rows)
        for place, (occurrence, detection) in enumerate(causes):
            texts = ["Pump", f"Leak {number}", f"Wear, kind {place}"]
            ratings = (severity, occurrence, detection)
            cells = [*texts, *map(form.spell, ratings), prod(ratings)]
            if place and form.repeats != "written out":
                cells[0] = cells[1] = cells[3] = ""
            add(cells)
            expected.append((len(rows), *texts, ratings))
        if form.repeats == "merged" and len(causes) > 1:
            columns = [form.indent + order.index(place) for place in (0, 1, 3)]
            merges += [(top, column, len(rows) - 1, column) for column in columns]
        rows += [[]] * form.gaps
    if form.container != "csv":
        return WORKBOOKS[form.container]({"FMEA": rows, "Notes": [["x"]]}, merges), expected
    encoding = code_page if form.encoding == "code page" else form.encoding
    return as_csv(rows, encoding, form.delimiter, form.newline), expected


@settings(max_examples=400)
@given(modes, forms)
def test_a_table_reads_the_same_in_any_form(modes, form):
    data, expected = written(modes, form)
    worksheet = read(data)
    rows = [(r.row, r.item, r.failure_mode, r.cause, r.score.ratings) for r in worksheet.rows]
    assert rows == expected
    assert [f for f in findings(worksheet) if f[1] != "encoding_guessed"] == []


ODDS = ["", "", "", 7, 3, 0, 11, 42, 2.5, "-", '"', "x", "Total", "S", "D", "RPN", "=1", "#N/A"]
odd_rows = st.lists(st.lists(st.sampled_from(ODDS), max_size=11), max_size=8)


@settings(max_examples=300)
@given(odd_rows)
def test_no_row_with_ratings_goes_unmentioned(rows):
    header = ["Item", "Mode", "Effect", "S", "Cause", "O", "D", "RPN", "New S", "New O", "New D"]
    first = ["Pump", "Leaks", "Spill", 7, "Seal", 3, 2, 42]
    try:
        worksheet = read(as_csv([header, *[first] * 5, *rows]))
    except InputError:
        return
    mentioned = {row.row for row in worksheet.rows} | {f.row for f in worksheet.findings}
    rated = {n for n, row in enumerate(rows, 7) if {7, 3} & set(row[5:7]) and "Total" not in row}
    assert rated | set(worksheet.unscored_rows) <= mentioned
