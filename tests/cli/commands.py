"""Runs a command within the test's process, which saves a second's start."""

import os

from typer.testing import CliRunner

from fmea.cli import app


def fmea(database_url, *arguments, **settings):
    cleared = {name: None for name in os.environ if name.startswith("FMEA_")}
    settings["database_url"] = database_url
    given = {f"FMEA_{name.upper()}": str(value) for name, value in settings.items()}
    return CliRunner().invoke(
        app, list(map(str, arguments)), env=cleared | given, catch_exceptions=False
    )


def succeeds(database_url, *arguments, **settings):
    """The command's standard output."""
    result = fmea(database_url, *arguments, **settings)
    assert result.exit_code == 0, result.stderr
    return result.stdout


def refused(database_url, *arguments, **settings):
    """The command's message."""
    result = fmea(database_url, *arguments, **settings)
    assert (result.exit_code, result.stdout) == (2, ""), result.output
    return result.stderr
