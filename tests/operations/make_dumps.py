"""Writes this release's database dumps: `python -m tests.operations.make_dumps`.

Run it before a release that has a new migration. The dumps of a release that is out never change.
"""

import json
import sqlite3
import subprocess
from contextlib import closing
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.operations.parts import bearer, new_key, revoke
from tests.operations.sample import VIEWS, fill
from tests.servers import Postgres, Server, postgresql_programs, run_fmea

DUMPS = Path(__file__).with_name("dumps")
_FAR_OFF = datetime(2999, 1, 1, tzinfo=UTC)


def make(folder, file):
    url = f"sqlite:///{file}"
    with Server(url, auth="required") as server:
        keys = {
            "admin": new_key(url, "admin", "admin"),
            "revoked": new_key(url, "old", "read"),
            "tied": new_key(
                url,
                "cmms",
                "ingest",
                source="workshop",
                expires_at=_FAR_OFF,
            ),
        }
        revoke(url, "old")
        server.client.headers.update(bearer(keys["admin"]))
        fill(server)
        answers = {path: server.client.get(path).raise_for_status().json() for path in VIEWS}

    with closing(sqlite3.connect(file)) as connection:
        sqlite = "\n".join(connection.iterdump()) + "\n"
    files = {
        "sqlite.sql": sqlite,
        "postgresql.sql": _postgresql_dump(file),
        "expected.json": json.dumps({"keys": keys, "answers": answers}, ensure_ascii=False) + "\n",
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_bytes(text.encode())


def _postgresql_dump(file):
    with Postgres() as cluster:
        url = cluster.create_database()
        run_fmea(url, "restore", file).check_returncode()
        command = [postgresql_programs() / "pg_dump", "--inserts", "--no-owner", "--no-acl", url]
        lines = subprocess.check_output(command).decode().split("\n")
    # Lines for psql alone, and a setting that earlier versions of PostgreSQL lack.
    skipped = ("\\restrict ", "\\unrestrict ", "SET transaction_timeout", "--")
    return "".join(f"{line}\n" for line in lines if line and not line.startswith(skipped))


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        make(DUMPS / version("fmea-service"), Path(scratch) / "fmea.db")
