import threading
from contextlib import closing

from prometheus_client import REGISTRY
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import event

from fmea.api.failures import metrics
from fmea.store.database import Database
from fmea.store.failures.writes import Plan
from tests.api.failures.plant import record
from tests.servers import wait_until


def samples(plant, name):
    families = text_string_to_metric_families(plant.client.get("/metrics").text)
    found = (sample for family in families for sample in family.samples if sample.name == name)
    return [sample for sample in found if plant.key in sample.labels.values()]


def test_records_are_counted_by_outcome(plant):
    plant.post(record("a"), record("a"), record("b"), record(""))
    plant.map(unless={"asset": ["spare"]})
    for dry_run in (True, False):
        plant.load("id,asset,occurred_at\nb,bus-2,2025-03-01T08:00Z\nc,spare,\n", dry_run=dry_run)
    found = samples(plant, "fmea_failure_records_total")
    outcomes = {sample.labels["outcome"]: sample.value for sample in found}
    assert outcomes == {"created": 2, "updated": 1, "unchanged": 1, "rejected": 1, "skipped": 1}


def test_the_gauge_follows_records_fleets_and_ratings(buses):
    steps = [
        (lambda: buses.risk("E"), [0]),
        (lambda: buses.fail("E", 16), [1]),
        (lambda: buses.fleet(units=1e9), [0]),
        (lambda: buses.fleet(units=59), [1]),
        (lambda: buses.accept("E"), [0]),
        (lambda: buses.register(period_days=None), []),
    ]
    for change, expected in steps:
        change()
        assert [sample.value for sample in samples(buses, "fmea_risks_understated")] == expected


def test_a_scrape_reads_no_record_unless_a_recount_is_due(buses, store_server, monkeypatch):
    def reads_records(database):
        statements = []
        event.listen(database.engine, "before_cursor_execute", lambda *sql: statements.append(sql))
        metrics.understated_gauge(database)
        return any("failures.cost_millionths" in call[2] for call in statements)

    buses.risk("E")
    monkeypatch.setattr(metrics, "_WAIT_SECONDS", 60)
    with closing(Database(store_server.database_url)) as database:
        assert reads_records(database)
        # Twice, since a new quarter of an hour brings a recount too.
        assert not (reads_records(database) and reads_records(database))
        monkeypatch.setattr(metrics, "_CHEAP_ROWS", 0)
        monkeypatch.setattr(metrics, "_ROWS_PER_SECOND_OF_REST", 0.01)
        for is_due in (True, False):
            buses.fail("E")
            assert reads_records(database) == is_due


def test_a_scrape_does_not_wait_out_a_long_count(database, monkeypatch):
    def refresh(_, last):
        finish.wait(60)
        last.by_register = {"buses": 2}

    finish = threading.Event()
    monkeypatch.setattr(metrics, "_refresh", refresh)
    monkeypatch.setattr(metrics, "_WAIT_SECONDS", 0.01)
    assert metrics.understated_gauge(database).samples == []
    finish.set()
    assert wait_until(lambda: metrics.understated_gauge(database).samples)[0].value == 2


def test_senders_cannot_make_up_series_without_end():
    for number in range(metrics.MAX_SOURCES + 7):
        metrics.count_records(f"source-{number}", Plan(created=1), rejected=0)
    labels = {"source": metrics.OTHER_SOURCES, "outcome": "created"}
    assert REGISTRY.get_sample_value("fmea_failure_records_total", labels) == 7
