"""Runs the HTTP service."""

import gc
import json
import logging
import multiprocessing
import os
import signal
import sys
import threading
from contextlib import ExitStack
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from fmea.cli.database import open_database
from fmea.cli.refusals import read_settings
from fmea.logs import configure_logs
from fmea.settings import Settings

if TYPE_CHECKING:
    from fastapi import FastAPI

_METRICS_FOLDER = "PROMETHEUS_MULTIPROC_DIR"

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

    # Uvicorn passes the signal on once it has drained, and a container's first process would
    # otherwise ignore one that comes sooner.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with open_database() as database:
        location, settings = database.location, read_settings()
    configure_logs(settings.log_level)
    private = is_loopback(host) and not settings.oidc_issuer
    auth = os.environ["FMEA_AUTH"] = settings.auth or ("local" if private else "required")
    address = f"http://{f'[{host}]' if ':' in host else host}:{port}"
    _log.info(
        f"serving on {address} with the database at {location}",
        extra={"fields": {"database": location, "auth": auth, "workers": workers}},
    )
    if auth == "local" and not is_loopback(host):
        _log.warning("FMEA_AUTH=local gives full access to anyone who can reach this address")
    if unknown := _unknown_settings():
        _log.warning(f"these are not settings, and have no effect: {', '.join(unknown)}")
    with ExitStack() as stack:
        os.environ.pop(_METRICS_FOLDER, None)
        if workers > 1:
            # The workers add up their metrics through files, which must start empty.
            folder = stack.enter_context(TemporaryDirectory(prefix="fmea-metrics-"))
            os.environ[_METRICS_FOLDER] = folder
        uvicorn.run(
            f"{__name__}:_worker_app",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            http="fmea.api.protocol:Protocol",
            ws="none",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=75,
            timeout_lame_duck=settings.shutdown_delay_seconds,
            timeout_graceful_shutdown=settings.shutdown_seconds,
            # Long enough for a busy worker. One that dies while being asked is missed for as long.
            timeout_worker_healthcheck=30,
        )


def openapi() -> None:
    """Print the OpenAPI document of this build."""
    from fmea.app import create_app

    typer.echo(json.dumps(create_app().openapi(), indent=2, ensure_ascii=False).encode())


def _worker_app() -> "FastAPI":
    # The imports make little garbage, and looking for it would add a fifth to the start.
    gc.disable()
    from fmea.app import create_app

    gc.freeze()
    gc.enable()
    # Workers whose supervisor was killed would serve on unwatched, and keep the port from the next.
    if supervisor := multiprocessing.parent_process():

        def follow() -> None:
            supervisor.join()
            signal.raise_signal(signal.SIGTERM)

        threading.Thread(target=follow, daemon=True).start()
    return create_app()


def _unknown_settings() -> list[str]:
    known = {f"FMEA_{name.upper()}" for name in (*Settings.model_fields, "host", "workers")}
    return sorted(name for name in os.environ if name.startswith("FMEA_") and name not in known)
