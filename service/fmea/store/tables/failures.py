"""Failure records, the sources that send them, and the fleets that give their exposure.

A column named `…_match` holds a name as it is compared: case folded, stray spaces gone.
"""

from datetime import date, datetime

from sqlalchemy import CheckConstraint, Index, PrimaryKeyConstraint
from sqlmodel import Field, SQLModel

from fmea.store.tables.columns import BIG_NUMBER, SORTED_TEXT, table_of


class Source(SQLModel, table=True):
    """A system that sends records. Its row is the lock that its writers take turns on."""

    __tablename__ = "sources"

    key: str = Field(primary_key=True, sa_type=SORTED_TEXT)
    mapping: str | None
    """As JSON. Null for a source that has only posted records."""
    revision: int = Field(sa_type=BIG_NUMBER)
    """Rises whenever its records change."""
    records_changed_at: datetime | None


class Failure(SQLModel, table=True):
    """A withdrawn record keeps its row, so that a late retry cannot bring it back."""

    __tablename__ = "failures"
    __table_args__ = (
        # With the source first, a planner may read the whole source to find a few ids or a page.
        PrimaryKeyConstraint("id", "source"),
        Index(None, "occurred_at"),
        Index(None, "fleet_match", "occurred_at"),
        Index(None, "asset_match", "occurred_at"),
        CheckConstraint("downtime_hours >= 0", name="downtime_hours"),
        CheckConstraint("withdrawn = 'request' OR withdrawn = 'filter'", name="withdrawn"),
    )

    source: str = Field(sa_type=SORTED_TEXT)
    id: str = Field(sa_type=SORTED_TEXT)
    asset: str
    occurred_at: datetime
    failure_code: str | None = Field(sa_type=SORTED_TEXT)
    fleet: str | None
    cost_millionths: int | None = Field(sa_type=BIG_NUMBER)
    currency: str | None = Field(sa_type=SORTED_TEXT)
    downtime_hours: float | None
    description: str | None
    withdrawn: str | None
    """What withdrew it: a request, or the filter of its source's mapping."""
    asset_match: str = Field(sa_type=SORTED_TEXT)
    code_match: str | None = Field(sa_type=SORTED_TEXT)
    fleet_match: str | None = Field(sa_type=SORTED_TEXT)
    updated_at: datetime
    updated_by: str


class Fleet(SQLModel, table=True):
    __tablename__ = "fleets"
    __table_args__ = (
        CheckConstraint("units > 0", name="units"),
        CheckConstraint("observed_to > observed_from", name="observed"),
    )

    fleet_match: str = Field(primary_key=True, sa_type=SORTED_TEXT)
    key: str
    units: float | None
    """Null where the assets are listed."""
    observed_from: date
    observed_to: date | None
    timezone: str
    starts_at: datetime
    ends_at: datetime
    """The two dates as moments. An open end lies far in the future."""
    updated_at: datetime


class FleetAsset(SQLModel, table=True):
    """One spell of an asset's service in a fleet. Its spells there never overlap."""

    __tablename__ = "fleet_assets"
    __table_args__ = (
        Index(None, "asset_match", "fleet_match"),
        CheckConstraint("in_service_to > in_service_from", name="in_service"),
    )

    fleet_match: str = Field(
        primary_key=True, foreign_key="fleets.fleet_match", sa_type=SORTED_TEXT
    )
    position: int = Field(primary_key=True)
    asset: str
    asset_match: str = Field(sa_type=SORTED_TEXT)
    in_service_from: date | None
    in_service_to: date | None
    starts_at: datetime
    ends_at: datetime


sources = table_of(Source)
failures = table_of(Failure)
fleets = table_of(Fleet)
fleet_assets = table_of(FleetAsset)
