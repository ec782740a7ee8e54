"""Writers that send each call again until it is confirmed, and the check of what they left."""

import itertools
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import httpx

from tests.operations.parts import RISK
from tests.servers import wait_until

BULK = 300
_LONGEST_SECONDS = 240


class Load:
    """One writer each of single risks, risks in bulk and failure records, all named `name`.

    `server` may be changed while they run.
    """

    def __init__(self, server, name):
        self.server, self._name = server, name
        self.retries = Counter()
        self._client = httpx.Client(headers=server.client.headers, timeout=120, trust_env=False)
        self._kinds = {"risk": self._risk, "risks": self._risks, "failures": self._failures}
        self._confirmed = dict.fromkeys(self._kinds, 0)
        self._stopping = False

    def __enter__(self):
        register = {"title": "Under load", "profile": "automotive"}
        self.server.client.put(f"/v1/registers/{self._name}", json=register).raise_for_status()
        self._deadline = time.monotonic() + _LONGEST_SECONDS
        self._pool = ThreadPoolExecutor(len(self._kinds))
        self._writers = [self._pool.submit(self._write, kind) for kind in self._kinds]
        return self

    def __exit__(self, error_type, *_):
        self._stopping = True
        if error_type:
            self._deadline = 0
        self._pool.shutdown()
        try:
            if not error_type:
                self._raise_faults()
                self._check_store()
        finally:
            self._client.close()

    def wait_for_progress(self):
        """Until each writer has had one more call confirmed."""
        before = dict(self._confirmed)

        def progressed():
            self._raise_faults()
            return all(self._confirmed[kind] > count for kind, count in before.items())

        wait_until(progressed, what="a confirmed write of each kind")

    def _raise_faults(self):
        for writer in self._writers:
            if writer.done():
                writer.result()

    def _write(self, kind):
        for number in itertools.count():
            if self._stopping:
                return
            answer = self._until_confirmed(kind, number)
            if kind != "risk":
                # If an earlier attempt was half applied, some would be new and some not.
                counts = answer.json()
                assert sorted([counts["created"], counts["unchanged"]]) == [0, BULK], counts
            self._confirmed[kind] += 1

    def _until_confirmed(self, kind, number):
        while time.monotonic() < self._deadline:
            try:
                answer = self._kinds[kind](number)
                if answer.status_code != 503:
                    return answer.raise_for_status()
                assert answer.headers["Retry-After"]
            except httpx.TransportError:
                pass
            self.retries[kind] += 1
            time.sleep(0.05)
        raise TimeoutError("the load ran out of time")

    def _risk(self, number):
        return self._client.put(
            f"{self.server.url}/v1/registers/{self._name}/risks/single-{number}", json=RISK
        )

    def _risks(self, number):
        items = [RISK | {"id": f"bulk-{number}-{index}"} for index in range(BULK)]
        path = f"/v1/registers/{self._name}/risks"
        return self._client.post(self.server.url + path, json={"items": items})

    def _failures(self, number):
        record = {"asset": "truck-07", "occurred_at": "2025-03-04T08:15:00Z"}
        items = [record | {"id": f"{number}-{index}"} for index in range(BULK)]
        body = {"source": self._name, "items": items}
        return self._client.post(f"{self.server.url}/v1/failures", json=body)

    def _check_store(self):
        """Exactly what was confirmed is there, once, even after a late retry of each kind."""
        for send in self._kinds.values():
            assert send(0).status_code == 200
        singles, bulks, batches = (range(self._confirmed[kind]) for kind in self._kinds)
        risks = sorted(
            [f"single-{number}" for number in singles]
            + [f"bulk-{number}-{index}" for number in bulks for index in range(BULK)]
        )
        records = sorted(f"{number}-{index}" for number in batches for index in range(BULK))
        own = {"register": self._name}
        assert self._listed("/v1/risks", own, "id") == risks
        assert self._listed("/v1/changes", own, "risk_id") == risks
        assert self.server.client.get("/v1/risks/summary", params=own).json()["total"] == len(risks)
        assert self._listed("/v1/failures", {"source": self._name}, "id") == records

    def _listed(self, path, filters, field):
        values, query = [], filters | {"limit": 1000}
        while True:
            page = self.server.client.get(path, params=query).raise_for_status().json()
            values += [item[field] for item in page["items"]]
            if not (page["items"] and page["next_cursor"]):
                return sorted(values)
            query["cursor"] = page["next_cursor"]
