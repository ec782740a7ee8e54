"""Registers, risks, their revisions, tallies and actions."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

BIG_NUMBER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
SORTED_TEXT = sa.String().with_variant(sa.String(collation="C"), "postgresql")
TIME = sa.DateTime(timezone=True)

TEXTS = """item function functional_failure failure_mode local_effect effect cause
prevention_controls detection_controls recommended_action owner action_taken fleet failure_code"""


def upgrade() -> None:
    _registers()
    _revisions()
    _risks()
    _tallies()
    _actions()


def _integers(*names: str) -> list[sa.Column[int]]:
    return [sa.Column(name, sa.Integer, nullable=False) for name in names]


def _refers(table: str, column: str, target: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{target}.id"], name=f"fk_{table}_{column}")


def _index(table: str, *columns: str) -> None:
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, columns)


def _registers() -> None:
    op.create_table(
        "registers",
        sa.Column("id", sa.Integer),
        sa.Column("key", SORTED_TEXT, nullable=False),
        sa.Column("title", sa.String, nullable=False),
        sa.Column("kind", sa.String),
        sa.Column("period_days", sa.Float),
        sa.Column("profile_id", sa.Integer, nullable=False),
        sa.Column("revision", BIG_NUMBER, nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_registers"),
        sa.UniqueConstraint("key", name="uq_registers_key"),
        _refers("registers", "profile_id", "profile_versions"),
        sa.CheckConstraint(
            "kind IN ('system', 'design', 'process', 'service')", name="ck_registers_kind"
        ),
        sa.CheckConstraint("period_days > 0", name="ck_registers_period_days"),
    )


def _revisions() -> None:
    op.create_table(
        "revision_counter",
        sa.Column("id", sa.Integer),
        sa.Column("revision", BIG_NUMBER, nullable=False),
        sa.Column("at", TIME),
        sa.PrimaryKeyConstraint("id", name="pk_revision_counter"),
        sa.CheckConstraint("id = 1", name="ck_revision_counter_one_row"),
    )
    op.execute("INSERT INTO revision_counter (id, revision) VALUES (1, 0)")
    op.create_table(
        "revisions",
        sa.Column("revision", BIG_NUMBER, autoincrement=False),
        sa.Column("previous", BIG_NUMBER),
        sa.Column("number", BIG_NUMBER, nullable=False),
        sa.Column("register_id", sa.Integer, nullable=False),
        sa.Column("risk_id", SORTED_TEXT, nullable=False),
        sa.Column("kind", sa.String, nullable=False),
        sa.Column("assessed", sa.Boolean, nullable=False),
        sa.Column("at", TIME, nullable=False),
        sa.Column("caller", sa.String, nullable=False),
        sa.Column("reason", sa.String),
        sa.Column("evidence", sa.String),
        sa.Column("created_at", TIME, nullable=False),
        *_integers("first_profile_id", "first_place"),
        sa.Column("imported_place", sa.Integer),
        *_integers("profile_id", "place", "severity", "occurrence", "detection", "rpn"),
        sa.Column("band", sa.String, nullable=False),
        sa.Column("action_required", sa.Boolean, nullable=False),
        sa.Column("review_required", sa.Boolean, nullable=False),
        sa.Column("flags", sa.String, nullable=False),
        sa.Column("action_priority", sa.String),
        sa.Column("matrix_cell", sa.String),
        sa.Column("matrix_class", sa.String),
        *(sa.Column(name, sa.String) for name in TEXTS.split()),
        sa.Column("search", sa.String, nullable=False),
        sa.PrimaryKeyConstraint("revision", name="pk_revisions"),
        _refers("revisions", "register_id", "registers"),
        _refers("revisions", "profile_id", "profile_versions"),
        sa.CheckConstraint("kind IN ('created', 'updated', 'deleted')", name="ck_revisions_kind"),
        sa.CheckConstraint(
            "severity BETWEEN 1 AND 10 AND occurrence BETWEEN 1 AND 10 "
            "AND detection BETWEEN 1 AND 10 AND rpn = severity * occurrence * detection",
            name="ck_revisions_ratings",
        ),
    )
    _index("revisions", "register_id", "risk_id", "revision")
    _index("revisions", "at", "revision")
    if op.get_bind().dialect.name == "postgresql":
        op.execute(
            "CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON revisions "
            "EXECUTE FUNCTION refuse_rewrite()"
        )
    else:
        for verb in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER revisions_no_{verb} BEFORE {verb} ON revisions "
                "BEGIN SELECT RAISE(ABORT, 'revisions is append-only'); END"
            )


def _risks() -> None:
    op.create_table(
        "risks",
        sa.Column("number", BIG_NUMBER, autoincrement=False),
        sa.Column("register_id", sa.Integer, nullable=False),
        sa.Column("risk_id", SORTED_TEXT, nullable=False),
        sa.Column("revision", BIG_NUMBER, nullable=False),
        *_integers("profile_id", "place"),
        sa.PrimaryKeyConstraint("number", name="pk_risks"),
        sa.UniqueConstraint("register_id", "risk_id", name="uq_risks_register_id_risk_id"),
        _refers("risks", "register_id", "registers"),
    )
    _index("risks", "register_id", "place", "number")
    _index("risks", "place", "number")
    _index("risks", "register_id", "revision", "number")
    _index("risks", "revision", "number")


def _tallies() -> None:
    op.create_table(
        "tallies",
        *_integers("register_id", "profile_id", "place"),
        sa.Column("band", sa.String, nullable=False),
        sa.Column("risks", BIG_NUMBER, nullable=False),
        sa.PrimaryKeyConstraint("register_id", "profile_id", "place", name="pk_tallies"),
    )
    op.create_table(
        "daily_tallies",
        sa.Column("register_id", sa.Integer, nullable=False),
        sa.Column("day", sa.Date, nullable=False),
        *_integers("profile_id", "place"),
        sa.Column("band", sa.String, nullable=False),
        sa.Column("risks", BIG_NUMBER, nullable=False),
        sa.PrimaryKeyConstraint(
            "register_id", "day", "profile_id", "place", name="pk_daily_tallies"
        ),
    )


def _actions() -> None:
    op.create_table(
        "actions",
        sa.Column("register_id", sa.Integer, nullable=False),
        sa.Column("risk_id", SORTED_TEXT, nullable=False),
        sa.Column("id", SORTED_TEXT, nullable=False),
        sa.Column("title", sa.String, nullable=False),
        sa.Column("effectiveness", sa.Integer),
        sa.Column("cost_rating", sa.Integer),
        sa.Column("owner", sa.String),
        sa.Column("due", sa.Date),
        sa.Column("status", sa.String, nullable=False),
        sa.Column("after_severity", sa.Integer),
        sa.Column("after_occurrence", sa.Integer),
        sa.Column("after_detection", sa.Integer),
        sa.Column("updated_at", TIME, nullable=False),
        sa.Column("updated_by", sa.String, nullable=False),
        sa.PrimaryKeyConstraint("register_id", "risk_id", "id", name="pk_actions"),
        _refers("actions", "register_id", "registers"),
        sa.CheckConstraint(
            "status IN ('open', 'in_progress', 'done', 'cancelled')", name="ck_actions_status"
        ),
        sa.CheckConstraint(
            "effectiveness BETWEEN 1 AND 10 AND cost_rating BETWEEN 1 AND 10",
            name="ck_actions_ratings",
        ),
    )
