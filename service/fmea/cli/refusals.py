"""Ends a command with a message in place of a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager

import typer
from pydantic import ValidationError

from fmea.errors import FmeaError, UnavailableError
from fmea.settings import Settings

REFUSED = 2


@contextmanager
def reporting_refusals() -> Iterator[None]:
    try:
        yield
    except FmeaError as error:
        detail = error.detail
        if isinstance(error, UnavailableError) and error.__cause__:
            detail = f"the database is unavailable: {error.__cause__}"
        typer.echo(f"error: {detail}", err=True)
        raise typer.Exit(REFUSED) from None


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        # Pydantic's own text would echo the values, and the database URL holds a password.
        faults = [
            "".join(f"FMEA_{str(name).upper()}: " for name in fault["loc"][:1])
            + fault["msg"].removeprefix("Value error, ")
            for fault in error.errors()
        ]
        raise FmeaError("; ".join(faults)) from None
