"""How `fmea serve` starts and ends."""

import json
import socket
from http.client import HTTPResponse

import httpx
import psutil
import pytest

from tests.operations.parts import RATINGS, RISK, client_of_each_worker, samples, score, workers_of
from tests.servers import Server, wait_until


def begin_request(server, path, body):
    """A socket whose request the service has taken up, and whose body is still to come."""
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=60)
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n"
    connection.sendall(f"{head}Expect: 100-continue\r\n\r\n".encode())
    assert connection.recv(100).startswith(b"HTTP/1.1 100")
    return connection


def scores_counted(client):
    found = samples(client.get("/metrics").text)
    return sum(s.value for s in found if s.name == "fmea_scores_total")


def end_with_a_write_in_flight(server, workers):
    truck = {"title": "Truck", "profile": "automotive"}
    httpx.put(f"{server.url}/v1/registers/truck", json=truck, timeout=120, trust_env=False)
    body = json.dumps({"items": [RISK | {"id": f"r{n}"} for n in range(500)]}).encode()
    processes = psutil.Process(server.process.pid).children(recursive=True)
    with begin_request(server, "/v1/registers/truck/risks", body) as connection:
        server.process.terminate()
        wait_until(lambda: "Waiting for connections to close" in server.log)
        wait_until(lambda: server.log.count('"Shutting down"') >= workers)
        assert server.process.poll() is None
        connection.sendall(body)
        answer = HTTPResponse(connection)
        answer.begin()
        assert (answer.status, json.load(answer)["created"]) == (200, 500)
    assert server.process.wait(60) == 0
    wait_until(lambda: not any(map(is_alive, processes)), what="the end of all its processes")
    assert all(json.loads(line)["level"] != "error" for line in server.log.splitlines())


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_sigterm_finishes_the_request_in_flight(tmp_path):
    with Server(f"sqlite:///{tmp_path}/fmea.db", autth="required") as server:
        assert "have no effect: FMEA_AUTTH" in server.log
        end_with_a_write_in_flight(server, workers=1)
        with pytest.raises(httpx.TransportError):
            score(server)


def test_a_worker_that_dies_is_replaced_and_sigterm_drains_them_all(tmp_path):
    with Server(f"sqlite:///{tmp_path}/fmea.db", workers=2) as server:
        with client_of_each_worker(server) as clients:
            for client in clients:
                client.post("/v1/score/batch", json={"profile": "automotive", "items": [RATINGS]})
        dead = workers_of(server)[0]
        dead.kill()
        wait_until(lambda: dead not in workers_of(server) and len(workers_of(server)) == 2)
        with client_of_each_worker(server) as clients:
            assert list(map(scores_counted, clients)) == [2, 2]
        end_with_a_write_in_flight(server, workers=2)


def test_workers_follow_a_killed_supervisor_and_take_calls_during_the_shutdown_delay(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))  # a killed supervisor leaves its folder behind
    with Server(f"sqlite:///{tmp_path}/fmea.db", workers=2, shutdown_delay_seconds=600) as server:
        try:
            wait_until(lambda: server.log.count("startup complete") == 2)
            server.process.kill()
            wait_until(lambda: server.log.count("Lame duck") == 2)
            for _ in range(3):
                answer = score(server)
                assert (answer.status_code, answer.headers["connection"]) == (200, "close")
        finally:
            server.kill()
