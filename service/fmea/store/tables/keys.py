from datetime import datetime

from sqlalchemy import Index, text
from sqlmodel import Field, SQLModel

from fmea.store.tables.columns import SORTED_TEXT, table_of

_LIVE = text("revoked_at IS NULL")


class ApiKey(SQLModel, table=True):
    """A key by its hash. Once revoked, its name is free for the key that replaces it."""

    __tablename__ = "api_keys"
    __table_args__ = (Index(None, "name", unique=True, sqlite_where=_LIVE, postgresql_where=_LIVE),)

    hash: str = Field(primary_key=True)
    name: str = Field(sa_type=SORTED_TEXT)
    scopes: str
    source: str | None
    created_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None


api_keys = table_of(ApiKey)
