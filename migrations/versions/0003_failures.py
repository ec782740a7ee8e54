"""Failure records, their sources, and fleets."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

BIG_NUMBER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
SORTED_TEXT = sa.String().with_variant(sa.String(collation="C"), "postgresql")
TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    _records()
    _fleets()


def _records() -> None:
    op.create_table(
        "sources",
        sa.Column("key", SORTED_TEXT, nullable=False),
        sa.Column("mapping", sa.String),
        sa.Column("revision", BIG_NUMBER, nullable=False),
        sa.Column("records_changed_at", TIME),
        sa.PrimaryKeyConstraint("key", name="pk_sources"),
    )
    op.create_table(
        "failures",
        sa.Column("source", SORTED_TEXT, nullable=False),
        sa.Column("id", SORTED_TEXT, nullable=False),
        sa.Column("asset", sa.String, nullable=False),
        sa.Column("occurred_at", TIME, nullable=False),
        sa.Column("failure_code", SORTED_TEXT),
        sa.Column("fleet", sa.String),
        sa.Column("cost_millionths", BIG_NUMBER),
        sa.Column("currency", SORTED_TEXT),
        sa.Column("downtime_hours", sa.Float),
        sa.Column("description", sa.String),
        sa.Column("withdrawn", sa.String),
        sa.Column("asset_match", SORTED_TEXT, nullable=False),
        sa.Column("code_match", SORTED_TEXT),
        sa.Column("fleet_match", SORTED_TEXT),
        sa.Column("updated_at", TIME, nullable=False),
        sa.Column("updated_by", sa.String, nullable=False),
        sa.PrimaryKeyConstraint("id", "source", name="pk_failures"),
        sa.CheckConstraint("downtime_hours >= 0", name="ck_failures_downtime_hours"),
        sa.CheckConstraint(
            "withdrawn = 'request' OR withdrawn = 'filter'", name="ck_failures_withdrawn"
        ),
    )
    for first in ([], ["fleet_match"], ["asset_match"]):
        columns = [*first, "occurred_at"]
        op.create_index(f"ix_failures_{'_'.join(columns)}", "failures", columns)


def _fleets() -> None:
    op.create_table(
        "fleets",
        sa.Column("fleet_match", SORTED_TEXT, nullable=False),
        sa.Column("key", sa.String, nullable=False),
        sa.Column("units", sa.Float),
        sa.Column("observed_from", sa.Date, nullable=False),
        sa.Column("observed_to", sa.Date),
        sa.Column("timezone", sa.String, nullable=False),
        sa.Column("starts_at", TIME, nullable=False),
        sa.Column("ends_at", TIME, nullable=False),
        sa.Column("updated_at", TIME, nullable=False),
        sa.PrimaryKeyConstraint("fleet_match", name="pk_fleets"),
        sa.CheckConstraint("units > 0", name="ck_fleets_units"),
        sa.CheckConstraint("observed_to > observed_from", name="ck_fleets_observed"),
    )
    op.create_table(
        "fleet_assets",
        sa.Column("fleet_match", SORTED_TEXT, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("asset", sa.String, nullable=False),
        sa.Column("asset_match", SORTED_TEXT, nullable=False),
        sa.Column("in_service_from", sa.Date),
        sa.Column("in_service_to", sa.Date),
        sa.Column("starts_at", TIME, nullable=False),
        sa.Column("ends_at", TIME, nullable=False),
        sa.PrimaryKeyConstraint("fleet_match", "position", name="pk_fleet_assets"),
        sa.ForeignKeyConstraint(
            ["fleet_match"], ["fleets.fleet_match"], name="fk_fleet_assets_fleet_match"
        ),
        sa.CheckConstraint("in_service_to > in_service_from", name="ck_fleet_assets_in_service"),
    )
    op.create_index(
        "ix_fleet_assets_asset_match_fleet_match", "fleet_assets", ["asset_match", "fleet_match"]
    )
