"""Brings a database to this build's schema, once, however many processes start together."""

from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from filelock import FileLock
from sqlalchemy import Connection, func, select

import fmea
from fmea.store.database import Database, SetupError
from fmea.store.profiles import store_builtin_profiles

_ADVISORY_LOCK = int.from_bytes(b"fmea")


def migrate(database: Database, revision: str = "head") -> None:
    """Applies the missing migrations and loads the built-in profiles, in one transaction."""
    if not database.is_sqlite:
        with database.connect() as connection:
            connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
            _upgrade(connection, revision)
        return
    # Switching to WAL cannot be part of a transaction and does not wait, so it needs a lock too.
    try:
        with FileLock(f"{database.location}.lock"), database.connect() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            # With foreign keys on, a migration that rebuilds a table deletes its child rows.
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            _upgrade(connection, revision)
    except OSError as error:
        raise SetupError(
            f"cannot write beside {database.location} ({error.strerror}); "
            "set FMEA_DATABASE_URL to a place that can be written"
        ) from None
    finally:
        database.close()


def require_current(connection: Connection) -> None:
    """Raises SetupError unless the database has exactly this build's schema."""
    if _known_revision(connection) != _scripts().get_current_head():
        raise SetupError("the database is not migrated to this build; run `fmea migrate`")


def _upgrade(connection: Connection, revision: str) -> None:
    _known_revision(connection)
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, revision)
    if revision == "head":
        store_builtin_profiles(connection)
    connection.commit()


def _known_revision(connection: Connection) -> str | None:
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision and revision not in {script.revision for script in _scripts().walk_revisions()}:
        raise SetupError(
            f"the database has schema {revision}, which is newer than this build's "
            f"{_scripts().get_current_head()}; run a later release"
        )
    return revision


def _config() -> Config:
    package = Path(fmea.__file__).parent
    folder = package / "migrations"
    if not folder.is_dir():  # a source checkout keeps them at its root
        folder = package.parents[1] / "migrations"
    config = Config()
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


@cache
def _scripts() -> ScriptDirectory:
    return ScriptDirectory.from_config(_config())
