import json

from prometheus_client.parser import text_string_to_metric_families

from tests.answers import ok
from tests.servers import wait_until


def counted(client, name, **labels):
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = (sample for family in families for sample in family.samples)
    return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())


def test_the_probes(store_client):
    assert store_client.get("/healthz").status_code == 200
    assert store_client.get("/readyz").status_code == 200


def test_requests_are_counted_by_route_template(client):
    labels = {"route": "/v1/profiles/{key}", "status": "404"}
    before = counted(client, "fmea_http_requests_total", **labels)
    client.get("/v1/profiles/made-up-name")
    client.get("/made-up-path")
    assert counted(client, "fmea_http_requests_total", **labels) == before + 1
    assert "made-up" not in client.get("/metrics").text


def test_scores_are_counted_by_profile_and_band(client):
    labels = {"profile": "maintenance", "band": "critical"}
    worst = {"severity": 10, "occurrence": 10, "detection": 10}
    before = counted(client, "fmea_scores_total", **labels)
    ok(client.post("/v1/score", json={"profile": "maintenance", **worst}))
    ok(client.post("/v1/score/batch", json={"profile": "maintenance", "items": [worst, worst, 0]}))
    assert counted(client, "fmea_scores_total", **labels) == before + 3


def test_each_request_has_an_id_in_its_answer_and_its_log_line(server, key):
    refusal = server.client.get("/v1/profiles/a%0Ab%22", headers={"X-Request-ID": key})
    assert refusal.headers["x-request-id"] == refusal.json()["request_id"] == key
    wait_until(lambda: key in server.log)
    entries = [json.loads(line) for line in server.log.splitlines()]
    (entry,) = (entry for entry in entries if entry["request_id"] == key)
    assert (entry["status"], entry["path"]) == (404, '/v1/profiles/a\nb"')
    unsafe = server.client.get("/healthz", headers={"X-Request-ID": "<b> x"})
    assert unsafe.headers["x-request-id"].isalnum()
