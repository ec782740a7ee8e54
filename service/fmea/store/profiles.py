"""Publishes profile versions and reads them back."""

import json
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any
from zlib import crc32

from sqlalchemy import Connection, Row, func, select

from fmea.errors import ConflictError, InputError, quoted
from fmea.scoring import Definition, Profile, builtin_profiles, read_profile
from fmea.scoring.catalogue import split_name
from fmea.scoring.definition import ENGLISH
from fmea.store.database import SetupError
from fmea.store.tables.profiles import profile_versions as versions

PROFILE_KEY = re.compile(r"[a-z0-9][a-z0-9._-]{0,63}")
BUILT_IN = "built-in"

_LISTED = [column for column in versions.c if column.name != "definition"]
_KEYS_IN_A_MESSAGE = 40


def is_builtin(key: str) -> bool:
    return any(profile.key == key for profile in builtin_profiles())


def publish_profile(
    connection: Connection, *, key: str, definition: Definition, by: str
) -> tuple[Profile, bool]:
    """The next version of `key` and True, or the latest and False if it says the same."""
    if is_builtin(key) or key == "check":
        raise ConflictError(f"the key {quoted(key)} is reserved; publish your copy under another")
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(crc32(f"profile {key}".encode()))))
    latest = find_profile(connection, key)
    if latest and latest.digest == definition.digest:
        return latest, False
    profile = Profile(key, latest.version + 1 if latest else 1, definition)
    _insert(connection, profile, by)
    return profile, True


def store_builtin_profiles(connection: Connection) -> None:
    rows = connection.execute(select(versions.c.key, versions.c.version, versions.c.digest))
    stored = {(key, version): digest for key, version, digest in rows}
    for profile in builtin_profiles():
        digest = stored.get((profile.key, profile.version))
        if digest is None:
            _insert(connection, profile, BUILT_IN)
        elif digest != profile.digest:
            raise SetupError(f"the database holds another {profile.name} than this build does")


def find_profile(connection: Connection, name: str) -> Profile | None:
    """The profile `rail` (its latest version) or `rail@1`."""
    key, version = split_name(name)
    if not PROFILE_KEY.fullmatch(key):
        return None
    query = select(versions).where(versions.c.key == key).order_by(versions.c.version.desc())
    if version:
        query = query.where(versions.c.version == version)
    row = connection.execute(query.limit(1)).first()
    return _compiled(row.key, row.version, row.digest, row.definition) if row else None


def require_profile(connection: Connection, name: str) -> Profile:
    """As `find_profile`, but an unknown name raises an InputError that lists the known ones."""
    if profile := find_profile(connection, name):
        return profile
    key, _ = split_name(name)
    if latest := find_profile(connection, key):
        known = f"the latest version is {latest.name}"
    else:
        keys = [row.key for row in list_profiles(connection, limit=_KEYS_IN_A_MESSAGE)]
        more = " and more" if len(keys) == _KEYS_IN_A_MESSAGE else ""
        keys = sorted({*keys, *(profile.key for profile in builtin_profiles())})
        known = f"the known profiles are {', '.join(keys)}{more}"
    raise InputError(f"there is no profile {quoted(name)}; {known}", "profile")


def profile_id(connection: Connection, profile: Profile) -> int:
    where = (versions.c.key == profile.key, versions.c.version == profile.version)
    return int(connection.execute(select(versions.c.id).where(*where)).scalar_one())


def profile_by_id(connection: Connection, row_id: int) -> Profile:
    """The profile that a stored row refers to. A pooled connection reads each one once."""
    known: dict[int, Profile] = connection.info.setdefault("profiles", {})
    if row_id not in known:
        row = connection.execute(select(versions).where(versions.c.id == row_id)).one()
        known[row_id] = _compiled(row.key, row.version, row.digest, row.definition)
    return known[row_id]


def list_profiles(connection: Connection, *, after: str = "", limit: int) -> Sequence[Row[Any]]:
    """The latest version of each key, by key."""
    other = versions.alias()
    latest = select(func.max(other.c.version)).where(other.c.key == versions.c.key)
    query = select(*_LISTED).where(
        versions.c.key > after, versions.c.version == latest.scalar_subquery()
    )
    return connection.execute(query.order_by(versions.c.key).limit(limit)).all()


def list_versions(
    connection: Connection, *, key: str, after: int = 0, limit: int
) -> Sequence[Row[Any]]:
    query = select(*_LISTED).where(versions.c.key == key, versions.c.version > after)
    return connection.execute(query.order_by(versions.c.version).limit(limit)).all()


def _insert(connection: Connection, profile: Profile, by: str) -> None:
    connection.execute(
        versions.insert().values(
            key=profile.key,
            version=profile.version,
            digest=profile.digest,
            title=profile.definition.title[ENGLISH],
            definition=profile.definition.model_dump_json(exclude_defaults=True),
            published_at=datetime.now(UTC),
            published_by=by,
        )
    )


@lru_cache(maxsize=256)
def _compiled(key: str, version: int, digest: str, definition: str) -> Profile:
    profile = read_profile(json.loads(definition), key, version)
    if profile.digest != digest:
        raise SetupError(f"the stored {profile.name} does not match its digest; restore a backup")
    return profile
