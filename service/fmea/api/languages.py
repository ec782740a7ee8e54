"""Picks the language of labels. Keys never change with it."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

from fastapi import Request

from fmea.scoring import Profile
from fmea.scoring.definition import ENGLISH

LOCALISED: dict[str, Any] = {
    "parameters": [
        {
            "name": "lang",
            "in": "query",
            "description": "The language of labels, such as `fa` or `pl`. It goes before "
            "`Accept-Language`. What a profile lacks in that language comes in English.",
            "schema": {"type": "string"},
        }
    ]
}
"""The `openapi_extra` of a route that calls `language_of`."""


def language_of(request: Request, profile: Profile) -> str:
    """The language that the caller likes best among those the profile has."""
    asked = request.query_params.get("lang") if request.scope["query_string"] else None
    wishes = _by_preference(asked or request.headers.get("accept-language", ""))
    return next((wish for wish in wishes if wish in profile.languages), ENGLISH)


@lru_cache(maxsize=256)
def _by_preference(header: str) -> tuple[str, ...]:
    wishes = []
    for part in header.lower().replace("_", "-").split(","):
        tag, _, quality = part.partition(";")
        with suppress(ValueError):
            weight = float(quality.strip().removeprefix("q=") or 1)
            if weight > 0:
                wishes.append((weight, tag.strip().partition("-")[0]))
    return tuple(tag for _, tag in sorted(wishes, key=lambda wish: -wish[0]))
