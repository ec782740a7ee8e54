"""Three processes on one database: a replica with one worker, and one with two."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest

from fmea.scoring import builtin_profiles
from fmea.store.database import Database
from fmea.store.schema import current_schema, migrate
from tests.operations.parts import (
    RISK,
    SCORE,
    bearer,
    client_of_each_worker,
    definition,
    new_key,
    refusal,
    revoke,
    samples,
)
from tests.servers import Server, wait_until


@pytest.fixture(scope="module")
def url(new_database_url):
    return new_database_url()


@pytest.fixture(scope="module")
def replicas(url):
    """Both are started, on an empty database, before either is waited for."""
    with ExitStack() as stack:
        servers = [Server(url, workers=workers, auth="required") for workers in (1, 2)]
        for server in servers:
            stack.callback(server.close)
        for server in servers:
            server.__enter__()
        admin = bearer(new_key(url, "admin", "admin"))
        for server in servers:
            server.client.headers.update(admin)
        yield servers


@pytest.fixture
def clients(replicas):
    """One for each of the three processes."""
    single, double = replicas
    with client_of_each_worker(double) as pinned:
        yield [single.client, *pinned]


def last_stale_call(clients, is_stale):
    """Polls until every process has caught up. How late did the last call start that had not?"""
    start, latest = time.monotonic(), 0

    def caught_up():
        nonlocal latest
        asked = time.monotonic() - start
        if stale := any(map(is_stale, clients)):
            latest = asked
        return not stale

    wait_until(caught_up)
    return latest


def test_replicas_that_start_together_all_become_ready(clients):
    for client in clients:
        assert client.get("/readyz").is_success
        listed = client.get("/v1/profiles/automotive/versions").json()["items"]
        assert [item["version"] for item in listed] == [1]


def test_migrations_that_begin_in_the_same_instant_run_once(new_database_url):
    url, line, done = new_database_url(), threading.Barrier(6), []

    def start():
        with closing(Database(url)) as database:
            line.wait()
            migrate(database)
        done.append(True)

    # Without the lock they can deadlock, which must fail the test and not hang it.
    for _ in range(6):
        threading.Thread(target=start, daemon=True).start()
    wait_until(lambda: len(done) == 6, what="the end of all six migrations")
    with closing(Database(url)) as database, database.read() as connection:
        counts = [
            connection.exec_driver_sql(f"SELECT count(*) FROM {table}").scalar()
            for table in ("alembic_version", "revision_counter", "profile_versions")
        ]
    assert counts == [1, 1, len(builtin_profiles())]


def test_a_profile_is_usable_by_version_at_once_and_as_the_latest_within_5_seconds(
    replicas, clients, key
):
    def version(client, name):
        answer = client.post("/v1/score", json=SCORE | {"profile": name})
        return answer.json()["profile"]["version"] if answer.is_success else None

    for number in (1, 2):
        assert [version(client, f"{key}@{number}") for client in clients] == [None] * 3
        body = definition(replicas[0], f"Edition {number}")
        assert [version(client, key) for client in clients] == [number - 1 or None] * 3
        clients[0].post(f"/v1/profiles/{key}/versions", json=body).raise_for_status()
        assert version(clients[0], key) == number
        assert [version(client, f"{key}@{number}") for client in clients] == [number] * 3
    assert last_stale_call(clients, lambda client: version(client, key) != 2) < 5


def test_a_key_works_everywhere_at_once_and_nowhere_5_seconds_after_it_is_revoked(
    url, clients, key
):
    headers = bearer(new_key(url, key, "score"))

    def status(client):
        return client.post("/v1/score", json=SCORE, headers=headers).status_code

    assert list(map(status, clients)) == [200] * 3
    revoke(url, key)
    assert last_stale_call(clients, lambda client: status(client) != 401) < 5


def test_writers_on_every_process_all_succeed_and_none_is_lost(replicas, clients, key):
    register = f"/v1/registers/{key}"
    template = definition(replicas[0], key)

    def write(number):
        client = clients[number]
        opened = client.put(register, json={"title": "Shared", "profile": "automotive"})
        for turn in range(10):
            name = f"{number}-{turn}"
            client.put(f"{register}/risks/{name}", json=RISK).raise_for_status()
            client.put(f"{register}/risks/shared", json=RISK | {"cause": name}).raise_for_status()
        own = template | {"title": {"en": f"By {number}"}}
        published = client.post(f"/v1/profiles/{key}/versions", json=own)
        return opened.status_code, published.json()["version"]

    with ThreadPoolExecutor(3) as pool:
        statuses, versions = map(sorted, zip(*pool.map(write, range(3)), strict=True))
    assert (statuses, versions) == ([200, 200, 201], [1, 2, 3])
    changes = clients[1].get("/v1/changes", params={"limit": 1000}).json()["items"]
    kinds = [change["kind"] for change in changes if change["register"] == key]
    assert (kinds.count("created"), kinds.count("updated")) == (31, 29)


def test_each_worker_reports_the_counts_of_all_and_the_stored_gauges_once(clients, key):
    def values(client, name, **labels):
        found = samples(client.get("/metrics").text)
        return [s.value for s in found if s.name == name and labels.items() <= s.labels.items()]

    single, first, second = clients
    for client, calls in ((first, 3), (second, 4)):
        for _ in range(calls):
            client.post("/v1/score/explain", json=SCORE).raise_for_status()
    single.put(f"/v1/registers/{key}", json={"title": "Counted", "profile": "automotive"})
    single.put(f"/v1/registers/{key}/risks/one", json=RISK)

    # A call is counted just after its answer, so each worker is first asked once more.
    for client in clients:
        assert sum(values(client, "fmea_risks", register=key)) == 1
        assert values(client, "fmea_database_up") == [1]
    for name in ("fmea_http_requests_total", "fmea_http_request_duration_seconds_count"):
        counts = [values(client, name, route="/v1/score/explain") for client in clients]
        assert counts == [[], [7], [7]]


def test_a_running_build_stops_writing_once_the_database_is_newer(url, clients, key):
    def set_schema(revision):
        with closing(Database(url)) as database, database.write() as connection:
            connection.exec_driver_sql(f"UPDATE alembic_version SET version_num = '{revision}'")

    def write():
        return clients[0].put(f"/v1/registers/{key}", json={"title": "T", "profile": "automotive"})

    set_schema("9999")
    try:
        for answer in (clients[0].get("/readyz"), write()):
            status, detail = refusal(answer)
            assert (status, "schema 9999" in detail) == (503, True)
        assert clients[0].post("/v1/score", json=SCORE).is_success
    finally:
        set_schema(current_schema())
    assert write().status_code == 201
