"""A small company's data, with rows in every table and values that are easy to get wrong."""

from tests.operations.parts import RISK, definition

_TRUCK = "/v1/registers/truck"
_RECORD = {"asset": "Truck-07", "failure_code": "NOI", "currency": "EUR"}

VIEWS = [
    "/v1/profiles/own/versions",
    "/v1/profiles/own/versions/1",
    "/v1/profiles/own",
    "/v1/registers",
    "/v1/risks",
    "/v1/risks/summary",
    "/v1/changes",
    f"{_TRUCK}/risks/bearing/history",
    f"{_TRUCK}/risks/gone/history",
    f"{_TRUCK}/actions",
    f"{_TRUCK}/evidence",
    "/v1/sources",
    "/v1/fleets/trucks",
    "/v1/fleets/buses",
    "/v1/failures",
    "/v1/failures?withdrawn=true",
]
"""Together they show all of it, and none depends on today's date."""


def fill(server):
    def call(method, path, body=None):
        answer = server.client.request(method, path, json=body)
        assert answer.is_success, answer.text
        assert not (answer.content and answer.json().get("rejected")), answer.text

    for title in ("Our own", "Our own, revised"):
        call("POST", "/v1/profiles/own/versions", definition(server, title))
    truck = {"title": "Kamion – pogon", "profile": "own@1", "kind": "design", "period_days": 365.25}
    call("PUT", _TRUCK, truck)
    call("PUT", "/v1/registers/wing", {"title": "Wing", "profile": "aviation"})
    call("PUT", "/v1/registers/wing/risks/spar", RISK)

    bearing = RISK | {"occurrence": 1, "fleet": "trucks", "failure_code": "noi"}
    leak = bearing | {"failure_code": "LEAK"}
    awkward = {"effect": "نشتی روغن 🛢", "cause": "=1+1\t'single' \"double\" \\N\nnext; -- line %s"}
    risks = {"bearing": bearing, "seal": leak | awkward, "Ünï 1": RISK, "gone": RISK}
    call(
        "POST", f"{_TRUCK}/risks", {"items": [risk | {"id": name} for name, risk in risks.items()]}
    )
    call("DELETE", f"{_TRUCK}/risks/gone?reason=duplicate")
    done = {"title": "Add a sensor", "status": "done", "after_detection": 3, "due": "2024-02-29"}
    planned = {"title": "Redesign", "effectiveness": 8, "cost_rating": 2, "owner": "Design office"}
    call("PUT", f"{_TRUCK}/risks/bearing/actions/sensor", done)
    call("PUT", f"{_TRUCK}/risks/seal/actions/redesign", planned)

    observed = {"observed_from": "2025-01-01", "observed_to": "2025-07-01"}
    assets = [{"asset": "truck-07"}, {"asset": "truck-08", "in_service_from": "2025-03-01"}]
    call("PUT", "/v1/fleets/trucks", observed | {"assets": assets})
    call("PUT", "/v1/fleets/buses", observed | {"units": 12.5})
    columns = {"id": "Order", "asset": "Vehicle", "occurred_at": "Reported"}
    call("PUT", "/v1/sources/workshop", {"columns": columns, "timezone": "Europe/Belgrade"})
    records = [
        _RECORD | {"id": f"WO/{day}", "occurred_at": f"2025-03-0{day}T08:15:00.000001+03:30"} | more
        for day, more in enumerate(
            [
                {"cost": 123_456_789.000001, "downtime_hours": 0.1},
                {"cost": -12.5, "description": "Gutschrift für Lager"},
                {"cost": 0, "failure_code": "LEAK"},
                {"currency": None},
                {"cost": 5},
            ],
            start=1,
        )
    ]
    call("POST", "/v1/failures", {"source": "workshop", "items": records})
    call("DELETE", "/v1/failures/workshop/WO/5")
    call("POST", f"{_TRUCK}/evidence/accept", {"risk_ids": ["bearing"]})
    call("POST", f"{_TRUCK}/rescore", {"profile": "own@2", "dry_run": False})
