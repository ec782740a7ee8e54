"""API keys. Only a hash is stored: a key is 256 random bits, so a fast hash is enough."""

import hashlib
import secrets
from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Row, select
from sqlalchemy.exc import IntegrityError

from fmea.errors import ConflictError, InputError, NotFoundError, quoted
from fmea.scopes import Scope
from fmea.store.tables.keys import api_keys

KEY_PREFIX = "fmea_"


@dataclass(frozen=True, slots=True)
class KeyRecord:
    name: str
    scopes: frozenset[Scope]
    source: str | None
    created_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None


def hash_key(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def create_key(
    connection: Connection,
    *,
    name: str,
    scopes: Collection[Scope],
    source: str | None = None,
    expires_at: datetime | None = None,
) -> str:
    """Stores a new key and returns it. It cannot be read again."""
    if source is not None and (Scope.INGEST not in scopes or Scope.ADMIN in scopes):
        raise InputError("only a key with the scope ingest, and not admin, can be tied to a source")
    key = KEY_PREFIX + secrets.token_urlsafe(32)
    try:
        connection.execute(
            api_keys.insert().values(
                hash=hash_key(key),
                name=name,
                scopes=" ".join(sorted(set(scopes))),
                source=source,
                created_at=datetime.now(UTC),
                expires_at=expires_at,
            )
        )
    except IntegrityError:
        raise ConflictError(
            f"there is a key {quoted(name)}; revoke it, or pick another name"
        ) from None
    return key


def find_key(connection: Connection, key_hash: str) -> KeyRecord | None:
    row = connection.execute(select(api_keys).where(api_keys.c.hash == key_hash)).first()
    return _record(row) if row else None


def list_keys(connection: Connection) -> list[KeyRecord]:
    query = select(api_keys).order_by(api_keys.c.name, api_keys.c.created_at)
    return [_record(row) for row in connection.execute(query)]


def revoke_key(connection: Connection, name: str) -> None:
    """Ends a key. Revoking it again changes nothing."""
    named = api_keys.c.name == name
    if not name.isprintable() or not connection.execute(select(api_keys).where(named)).first():
        raise NotFoundError(f"there is no key {quoted(name)}; see `fmea keys list`")
    live = api_keys.update().where(named, api_keys.c.revoked_at.is_(None))
    connection.execute(live.values(revoked_at=datetime.now(UTC)))


def _record(row: Row[Any]) -> KeyRecord:
    scopes = frozenset(map(Scope, row.scopes.split()))
    return KeyRecord(row.name, scopes, row.source, row.created_at, row.expires_at, row.revoked_at)
