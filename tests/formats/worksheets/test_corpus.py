import json

from fmea.errors import InputError
from tests.formats.worksheets.grids import read


def outcome(data):
    try:
        worksheet = read(data)
    except InputError:
        return "refusal"
    return {
        "sheet": worksheet.sheet,
        "rows": [[row.row, *row.score.ratings] for row in worksheet.rows],
        "rpn_mismatch_rows": [f.row for f in worksheet.findings if f.code == "rpn_mismatch"],
        "after_rpn_sum": sum(row.after.rpn for row in worksheet.rows if row.after),
    }


def test_real_worksheets_give_their_rows_or_their_refusal(corpus):
    folder = corpus / "worksheets"
    cases = json.loads((folder / "expected.json").read_bytes())
    keys = ("sheet", "rows", "rpn_mismatch_rows", "after_rpn_sum")
    assert cases
    assert {case["file"]: outcome((folder / case["file"]).read_bytes()) for case in cases} == {
        case["file"]: {key: case[key] for key in keys} if "rows" in case else "refusal"
        for case in cases
    }
