"""The score of every combination of ratings, worked out apart from the product."""

import csv
from pathlib import Path

FOLDER = Path(__file__).parent / "expected"
KEYS = sorted(file.stem for file in FOLDER.glob("*.csv"))
RATINGS = ("severity", "occurrence", "detection")


def expected_scores(key):
    with (FOLDER / f"{key}.csv").open(newline="") as file:
        return [
            {name: value or None for name, value in row.items()}
            | {name: int(row[name]) for name in (*RATINGS, "rpn")}
            | {name: row[name] == "1" for name in ("action_required", "review_required")}
            | {"flags": row["flags"].replace(";", " ").replace("|", " ").split()}
            for row in csv.DictReader(file)
        ]
