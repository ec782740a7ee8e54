import csv
import io
from pathlib import Path

import openpyxl
import pytest

from fmea.store.register.risks import Details
from tests.answers import ok, problem
from tests.api.register.calls import counts, random_risks, risk

TRUCK = (Path(__file__).parents[3] / "examples/truck-driveline.csv").read_bytes()
HEADER = "Item,Failure mode,Cause,Severity,Occurrence,Detection"
ROWS = ["Pump,Leaks,Seal wear,7,4,3", "Pump,Leaks,Seal wear,5,2,2", "Fan,Stalls,Dust,4,5,6"]
AWKWARD = ["=1+1", "+SUM(A1)", "-2", "@x", "'=a", "\tx", "نشتی روغن", 'a,"b"\nc', " pad ", "007"]


def sheet(*lines):
    return "\n".join(lines).encode()


def numbered(*ids):
    return sheet(f"ID,{HEADER}", *(f"{id_},{row}" for id_, row in zip(ids, ROWS, strict=False)))


def content(rows):
    names = ("severity", "occurrence", "detection", "first_rpn", *Details._fields)
    return {row["id"]: [row[name] for name in names] for row in rows}


def test_the_truck_driveline_comes_in_with_its_misprint_caught(register):
    preview = register.load(TRUCK, dry_run=True)
    assert register.rows() == register.changes()["items"] == []
    answer = register.load(TRUCK)
    assert answer == preview | {"dry_run": False}
    assert [(f["row"], f["code"]) for f in answer["findings"]] == [(4, "rpn_mismatch")]
    scores = [(row["first_rpn"], row["rpn"]) for row in register.rows(sort="id")]
    assert scores == [(216, 80), (243, 96), (216, 56), (96, 36)]
    assert counts(register.load(TRUCK)) == (0, 0, 4, 0)
    assert [entry["rpn"] for entry in register.history("DL-3")] == [216, 56]


def test_an_edited_and_reordered_sheet_updates_the_same_risks(register):
    first = register.load(sheet(HEADER, *ROWS))
    assert (counts(first), first["identified_by"]) == ((3, 0, 0, 0), "text")
    edited = register.load(
        sheet(HEADER, "FAN, stalls ,Dust,9,5,6", "Belt,Slips,Oil,3,3,3", ROWS[0])
    )
    assert counts(edited) == (1, 1, 1, 0)
    assert edited["missing"] == [first["items"][1]["id"]]
    assert len(register.rows()) == 4


def test_ids_made_from_text_never_change(register):
    ids = [item["id"] for item in register.load(sheet(HEADER, *ROWS))["items"]]
    assert ids == ["a9831141abe9e1b2", "a9831141abe9e1b2-2", "bf759d961cdf36f6"]


def test_a_unique_id_column_names_the_risks(register):
    register.load(numbered("A/1", "B", "C"))
    renamed = register.load(numbered("A/1", "B", "C").replace(b"Stalls", b"Stops"))
    assert counts(renamed) == (0, 1, 2, 0)
    assert sorted(row["id"] for row in register.rows()) == ["A_1", "B", "C"]


def test_an_id_that_becomes_repeated_doubles_nothing(register):
    register.load(numbered("A", "B", "C"))
    answer = register.load(numbered("A", "A", "C"))
    assert counts(answer) == (0, 0, 1, 2)
    assert [rejection["row"] for rejection in answer["rejected"]] == [2, 3]


def test_ids_that_become_unique_double_nothing(register):
    assert register.load(numbered("A", "A", "C"))["identified_by"] == "text"
    assert counts(register.load(numbered("A", "B", "C"))) == (0, 0, 3, 0)


def test_a_row_that_cannot_be_scored_is_rejected_with_its_cause(register):
    answer = register.load(sheet(HEADER, ROWS[0], "Valve,Sticks,Scale,12,3,3", ROWS[2]))
    assert counts(answer) == (2, 0, 0, 1)
    assert (answer["rejected"][0]["index"], answer["rejected"][0]["row"]) == (1, 3)
    assert "12" in answer["rejected"][0]["detail"]
    problem(register.client.post(f"{register.url}/import", content=b"just,words\na,b"), 422)


def test_a_text_with_no_column_is_kept(register):
    register.put("A", risk(fleet="buses", cause="Old"))
    register.load(numbered("A"))
    stored = ok(register.get("A"))
    assert (stored["fleet"], stored["cause"]) == ("buses", "Seal wear")


def test_a_target_does_not_lower_a_risk_unless_asked(register):
    planned = sheet(f"{HEADER},New severity,New occurrence,New detection", f"{ROWS[0]},7,1,1")
    assert [f["code"] for f in register.load(planned)["findings"]] == ["after_not_applied"]
    assert register.rows()[0]["rpn"] == 84
    register.load(planned, after="always")
    assert (register.rows()[0]["first_rpn"], register.rows()[0]["rpn"]) == (84, 7)


@pytest.fixture
def awkward(register):
    register.post(
        [
            risk(n + 1, id=f"{text.strip()}#".replace("\n", ""), failure_mode=text, cause=text)
            | {"fleet": "Buses", "failure_code": "0010"}
            for n, text in enumerate(AWKWARD)
        ]
    )
    register.put("reassessed", risk(9, 9, 9))
    register.put("reassessed", risk(3, 2, 1))
    assert len(register.rows()) == len(AWKWARD) + 1
    return register


def test_an_xlsx_export_imports_back_the_same(awkward, new_register):
    data, copy = awkward.export("xlsx"), new_register("copy", "automotive")
    assert counts(awkward.load(data)) == (0, 0, len(AWKWARD) + 1, 0)
    copy.load(data)
    assert content(copy.rows()) == content(awkward.rows())
    cells = [cell for row in openpyxl.load_workbook(io.BytesIO(data)).active for cell in row]
    assert "=1+1" in [cell.value for cell in cells]
    assert "f" not in {cell.data_type for cell in cells}


def test_a_csv_export_is_the_list_and_holds_no_formula(awkward):
    data = awkward.export("csv")
    assert data.startswith(b"\xef\xbb\xbf")
    lines = list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))
    rows = awkward.rows()
    assert lines[0].keys() == rows[0].keys()
    assert [line["rpn"] for line in lines] == [str(row["rpn"]) for row in rows]
    assert "نشتی روغن" in [line["cause"] for line in lines]
    assert not [v for line in lines for v in line.values() if v.startswith(tuple("=+-@\t\r"))]


def test_a_csv_export_imports_with_its_current_ratings(register, new_register):
    register.load(TRUCK)
    copy = new_register("copy", "automotive")
    copy.load(register.export("csv"))
    assert {r["id"]: r["rpn"] for r in copy.rows()} == {r["id"]: r["rpn"] for r in register.rows()}


def test_a_csv_export_imports_with_its_text_unchanged(awkward):
    assert counts(awkward.load(awkward.export("csv"))) == (0, 0, len(AWKWARD) + 1, 0)


def test_a_csv_export_has_every_row_of_a_long_register(register):
    register.post(random_risks(5003))
    lines = register.export("csv", sort="id").decode().splitlines()[1:]
    assert [line.split(",")[1] for line in lines] == [f"r{n:05}" for n in range(5003)]
