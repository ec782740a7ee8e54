"""Runs the HTTP service."""

import json
import logging
import os
from contextlib import ExitStack
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from fmea.cli.database import open_database
from fmea.cli.refusals import read_settings
from fmea.logs import configure_logs

_log = logging.getLogger("fmea")


def serve(
    host: Annotated[
        str, typer.Option(envvar="FMEA_HOST", help="Address to listen on.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, help="Port to listen on.")] = 8000,
    workers: Annotated[int, typer.Option(envvar="FMEA_WORKERS", min=1, help="Processes.")] = 1,
) -> None:
    """Migrate the database, load the built-in profiles, and serve the API."""
    import uvicorn

    from fmea.api.access.origins import is_loopback

    with open_database() as database:
        location, settings = database.location, read_settings()
    configure_logs(settings.log_level)
    auth = os.environ["FMEA_AUTH"] = settings.auth or ("local" if is_loopback(host) else "required")
    address = f"http://{f'[{host}]' if ':' in host else host}:{port}"
    _log.info(
        f"serving on {address} with the database at {location}",
        extra={"fields": {"database": location, "auth": auth, "workers": workers}},
    )
    if auth == "local" and not is_loopback(host):
        _log.warning("FMEA_AUTH=local gives full access to anyone who can reach this address")
    with ExitStack() as stack:
        if workers > 1:
            # The workers add up their metrics through files, which must start empty.
            folder = stack.enter_context(TemporaryDirectory(prefix="fmea-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        uvicorn.run(
            "fmea.app:create_app",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            ws="none",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=75,
            timeout_graceful_shutdown=settings.shutdown_seconds,
            timeout_worker_healthcheck=60,
        )


def openapi() -> None:
    """Print the OpenAPI document of this build."""
    from fmea.app import create_app

    typer.echo(json.dumps(create_app().openapi(), indent=2, ensure_ascii=False).encode())
