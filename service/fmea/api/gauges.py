"""Metrics that the database holds. They are read at each scrape, so every replica agrees."""

from collections.abc import Callable, Iterable, Iterator

from prometheus_client import Metric, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import Connection

from fmea.api.failures.metrics import understated_gauge
from fmea.api.register.gauges import risk_gauges
from fmea.errors import UnavailableError
from fmea.store.database import Database

GAUGES: list[Callable[[Connection], Iterable[Metric]]] = [risk_gauges, understated_gauge]


class _Stored(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[Metric]:
        try:
            with self._database.read() as connection:
                connection.exec_driver_sql("SELECT 1")
                metrics = [metric for gauge in GAUGES for metric in gauge(connection)]
            reachable = True
        except UnavailableError:
            metrics, reachable = [], False
        yield GaugeMetricFamily("fmea_database_up", "1 if the database answers.", value=reachable)
        yield from metrics


def stored(database: Database) -> bytes:
    """The gauges, in Prometheus's text format."""
    return generate_latest(_Stored(database))
