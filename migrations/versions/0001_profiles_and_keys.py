"""Profile versions and API keys."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

SORTED_TEXT = sa.String().with_variant(sa.String(collation="C"), "postgresql")
TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "profile_versions",
        sa.Column("id", sa.Integer),
        sa.Column("key", SORTED_TEXT, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("digest", sa.String, nullable=False),
        sa.Column("title", sa.String, nullable=False),
        sa.Column("definition", sa.String, nullable=False),
        sa.Column("published_at", TIME, nullable=False),
        sa.Column("published_by", sa.String, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_profile_versions"),
        sa.UniqueConstraint("key", "version", name="uq_profile_versions_key_version"),
        sa.CheckConstraint("version >= 1", name="ck_profile_versions_version"),
    )
    if op.get_bind().dialect.name == "postgresql":
        op.execute(
            "CREATE FUNCTION refuse_rewrite() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN RAISE integrity_constraint_violation "
            "USING MESSAGE = TG_TABLE_NAME || ' is append-only'; END $$"
        )
        op.execute(
            "CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON profile_versions "
            "EXECUTE FUNCTION refuse_rewrite()"
        )
    else:
        for verb in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER profile_versions_no_{verb} BEFORE {verb} ON profile_versions "
                "BEGIN SELECT RAISE(ABORT, 'profile_versions is append-only'); END"
            )

    op.create_table(
        "api_keys",
        sa.Column("hash", sa.String, nullable=False),
        sa.Column("name", SORTED_TEXT, nullable=False),
        sa.Column("scopes", sa.String, nullable=False),
        sa.Column("source", sa.String),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("expires_at", TIME),
        sa.Column("revoked_at", TIME),
        sa.PrimaryKeyConstraint("hash", name="pk_api_keys"),
    )
    live = sa.text("revoked_at IS NULL")
    op.create_index(
        "ix_api_keys_name",
        "api_keys",
        ["name"],
        unique=True,
        sqlite_where=live,
        postgresql_where=live,
    )
