"""What the tests of operations share."""

from base64 import b64encode
from contextlib import closing

from prometheus_client.parser import text_string_to_metric_families

from fmea.scopes import Scope
from fmea.store.database import Database
from fmea.store.keys import create_key, revoke_key

SCORE = {"profile": "automotive", "severity": 9, "occurrence": 3, "detection": 8}


def new_key(database_url, name, *scopes, **options):
    """As `fmea keys create`, without a second's start."""
    with closing(Database(database_url)) as database, database.write() as connection:
        return create_key(connection, name=name, scopes=[Scope(s) for s in scopes], **options)


def revoke(database_url, name):
    with closing(Database(database_url)) as database, database.write() as connection:
        revoke_key(connection, name)


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def basic(secret, user="anyone"):
    return {"Authorization": "Basic " + b64encode(f"{user}:{secret}".encode()).decode()}


def score(server, headers=None, **changes):
    return server.client.post("/v1/score", json=SCORE | changes, headers=headers)


def definition(server, title, headers=None):
    """A copy of a built-in profile that differs from others by its title."""
    built_in = server.client.get("/v1/profiles/automotive", headers=headers).json()["definition"]
    return built_in | {"title": {"en": title}}


def samples(text):
    return [s for family in text_string_to_metric_families(text) for s in family.samples]


def refusal(answer):
    """The status and detail of an answer that must be a problem."""
    assert answer.headers["content-type"] == "application/problem+json", answer.text
    return answer.status_code, answer.json()["detail"]
