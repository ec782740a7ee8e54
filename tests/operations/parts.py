"""What the tests of operations share."""

from base64 import b64encode
from contextlib import ExitStack, closing, contextmanager, suppress

import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

from fmea.scopes import Scope
from fmea.store.database import Database
from fmea.store.keys import create_key, revoke_key
from tests.servers import wait_until

RATINGS = {"severity": 9, "occurrence": 3, "detection": 8}
SCORE = {"profile": "automotive", **RATINGS}
RISK = {"failure_mode": "Cracks", **RATINGS}


def new_key(database_url, name, *scopes, **options):
    """As `fmea keys create`, without a second's start."""
    with closing(Database(database_url)) as database, database.write() as connection:
        return create_key(connection, name=name, scopes=[Scope(s) for s in scopes], **options)


def revoke(database_url, name):
    with closing(Database(database_url)) as database, database.write() as connection:
        revoke_key(connection, name)


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}


def basic(secret, user="anyone"):
    return {"Authorization": "Basic " + b64encode(f"{user}:{secret}".encode()).decode()}


def score(server, headers=None, **changes):
    return server.client.post("/v1/score", json=SCORE | changes, headers=headers)


def definition(server, title, headers=None):
    """A copy of a built-in profile that differs from others by its title."""
    built_in = server.client.get("/v1/profiles/automotive", headers=headers).json()["definition"]
    return built_in | {"title": {"en": title}}


def samples(text):
    return [s for family in text_string_to_metric_families(text) for s in family.samples]


def workers_of(server):
    children = psutil.Process(server.process.pid).children()
    return [child for child in children if "--multiprocessing-fork" in _command_of(child)]


def _command_of(process):
    try:
        return process.cmdline()
    except psutil.NoSuchProcess:
        return []


@contextmanager
def frozen(processes):
    """SIGSTOP for as long as the block runs."""
    with ExitStack() as stack:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.suspend()
                stack.callback(_resume, process)
                wait_until(lambda p=process: p.status() in ("stopped", "zombie"))
        yield


def _resume(process):
    with suppress(psutil.NoSuchProcess):
        process.resume()


@contextmanager
def client_of_each_worker(server):
    """Each connects while the other workers are frozen, and keeps that connection."""
    workers, kept = workers_of(server), httpx.Limits(max_connections=1, keepalive_expiry=None)
    options = {"headers": server.client.headers, "timeout": 120, "trust_env": False, "limits": kept}
    with ExitStack() as stack:
        clients = [
            stack.enter_context(httpx.Client(base_url=server.url, **options)) for _ in workers
        ]
        for worker, client in zip(workers, clients, strict=True):
            with frozen(other for other in workers if other != worker):
                client.get("/healthz").raise_for_status()
        yield clients


def refusal(answer):
    """The status and detail of an answer that must be a problem."""
    assert answer.headers["content-type"] == "application/problem+json", answer.text
    return answer.status_code, answer.json()["detail"]
