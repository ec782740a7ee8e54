"""How the page's files are served."""

import re
from pathlib import Path

import pytest

import fmea.web

STATIC = Path(fmea.web.__file__).parent / "static"
FILES = [path for path in STATIC.rglob("*") if path.is_file()]
TYPES = {"js": "text/javascript", "css": "text/css", "csv": "text/csv", "svg": "image/svg+xml"}


def test_the_page_comes_under_a_strict_policy(client):
    response = client.get("/")
    assert response.headers["content-type"] == "text/html; charset=utf-8"
    policy = dict(
        part.split(" ", 1) for part in response.headers["content-security-policy"].split("; ")
    )
    assert policy.pop("require-trusted-types-for") == "'script'"
    assert set(policy.values()) == {"'self'", "'none'"}
    for name in ("default-src", "base-uri", "form-action", "frame-ancestors", "trusted-types"):
        assert policy[name] == "'none'"


def test_every_file_is_served_as_what_it_is(client):
    for path in set(FILES) - {STATIC / "index.html"}:
        response = client.get(f"/page/{path.relative_to(STATIC).as_posix()}")
        assert response.content == path.read_bytes()
        assert response.headers["content-type"].startswith(TYPES[path.suffix[1:]])
        assert "content-security-policy" in response.headers


def test_a_file_is_checked_each_time_and_sent_once(client):
    first = client.head("/page/js/main.js")
    again = client.get("/page/js/main.js", headers={"If-None-Match": first.headers["etag"]})
    assert (first.status_code, again.status_code) == (200, 304)
    assert first.headers["cache-control"] == again.headers["cache-control"] == "no-cache"


@pytest.mark.parametrize("name", ["", "js", "none.js", "..%2Froutes.py", "%00", "index.html"])
def test_no_other_name_is_served(client, name):
    response = client.get(f"/page/{name}")
    assert response.status_code == 404
    assert response.headers["content-type"] == "application/problem+json"


def test_no_file_is_dead_or_names_another_host():
    sources = {path: path.read_text(encoding="utf-8") for path in FILES}
    everything = "\n".join(sources.values())
    assert set(re.findall(r"https?://[^\"' ]+", everything)) == {"http://www.w3.org/2000/svg"}
    unnamed = [path.name for path in FILES if f'{path.name}"' not in everything]
    assert unnamed == ["index.html"]
