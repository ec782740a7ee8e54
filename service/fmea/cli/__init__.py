"""The `fmea` command. Each command imports what it needs when it runs, so that help is quick."""

import typer

from fmea.cli import database, demo, keys, score, serve

app = typer.Typer(
    help="Scores and classifies failure risks. Settings are FMEA_* environment variables.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(serve.serve)
app.command()(score.score)
app.command()(demo.demo)
app.command()(serve.openapi)
app.command()(database.migrate)
app.command()(database.backup)
app.command()(database.restore)
app.add_typer(keys.app, name="keys")
