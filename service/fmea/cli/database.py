"""Commands that look after the database."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

import typer

from fmea.cli.refusals import read_settings, reporting_refusals

if TYPE_CHECKING:
    from fmea.store.database import Database


@contextmanager
def open_database(*, always_migrate: bool = False) -> Iterator["Database"]:
    """The configured database at this build's schema. A refusal inside ends the command."""
    from fmea.store import schema
    from fmea.store.database import Database

    # The command reports an outage itself, with its cause.
    logging.getLogger("fmea.store").addHandler(logging.NullHandler())
    with reporting_refusals():
        settings = read_settings()
        with closing(Database(settings.database_url)) as database:
            if always_migrate or settings.migrate_on_start:
                schema.migrate(database)
            with database.read() as connection:
                schema.require_current(connection)
            yield database


def migrate() -> None:
    """Bring the database to this build's schema, and load the built-in profiles."""
    with open_database(always_migrate=True) as database:
        typer.echo(f"The database at {database.location} is up to date.")
