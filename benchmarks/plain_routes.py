"""What scoring is measured against: FastAPI routes written the usual way."""

from collections import Counter
from typing import Annotated

from fastapi import FastAPI
from pydantic import BaseModel, Field

from fmea.scoring import builtin_profile

app = FastAPI()
Rating = Annotated[int, Field(ge=1, le=10)]


class Ratings(BaseModel):
    severity: Rating
    occurrence: Rating
    detection: Rating


class One(Ratings):
    profile: str


class Product(BaseModel):
    rpn: int


class Row(Ratings):
    id: str | None = None


class Batch(BaseModel):
    profile: str
    items: list[Row]


class ScoredRow(Row):
    index: int
    rank: int = 0
    rpn: int
    band: str
    action_required: bool
    review_required: bool
    flags: list[str]
    action_priority: str | None
    matrix_cell: str | None
    matrix_class: str | None


class ScoredBatch(BaseModel):
    items: list[ScoredRow]
    bands: dict[str, int]


@app.post("/v1/score")
async def multiply(body: One) -> Product:
    return Product(rpn=body.severity * body.occurrence * body.detection)


@app.post("/v1/score/batch")
async def score_rows(body: Batch) -> ScoredBatch:
    """The service's own answer and look-up table, with a pydantic model for each row."""
    profile = builtin_profile(body.profile)
    scores = [profile.score(row.severity, row.occurrence, row.detection) for row in body.items]
    items = [
        ScoredRow(
            index=index,
            id=row.id,
            rank=rank,
            severity=score.severity,
            occurrence=score.occurrence,
            detection=score.detection,
            rpn=score.rpn,
            band=score.band,
            action_required=score.action_required,
            review_required=score.review_required,
            flags=list(score.flags),
            action_priority=score.action_priority,
            matrix_cell=score.matrix_cell,
            matrix_class=score.matrix_class,
        )
        for index, (row, score, rank) in enumerate(
            zip(body.items, scores, profile.rank(scores), strict=True)
        )
    ]
    return ScoredBatch(items=items, bands=Counter(score.band for score in scores))


@app.get("/healthz")
async def healthz() -> dict[str, str]:
    return {}
