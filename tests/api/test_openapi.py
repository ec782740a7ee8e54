import json
import re
from pathlib import Path

import pytest

from tests.servers import Server

FILE = Path(__file__).parents[2] / "openapi/openapi.json"


@pytest.fixture(scope="module")
def document(client):
    return client.get("/openapi.json").json()


def operations(document):
    return [
        (method.upper(), path, operation)
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    ]


def examples_of(holder):
    if "example" in holder:
        return [holder["example"]]
    return [example["value"] for example in holder.get("examples", {}).values()]


def example_calls(method, path, operation):
    query = {}
    for parameter in operation.get("parameters", ()):
        if parameter.get("required"):
            examples = examples_of(parameter)
            assert examples, f"{method} {path} has no example of {parameter['name']}"
            if parameter["in"] == "path":
                path = path.replace(f"{{{parameter['name']}}}", str(examples[0]))
            else:
                query[parameter["name"]] = examples[0]
    call = {"method": method, "url": path, "params": query}
    if "requestBody" not in operation:
        return [call]
    return [
        call
        | {"content": body if isinstance(body, str) else json.dumps(body)}
        | {"headers": {"Content-Type": media_type}}
        for media_type, content in operation["requestBody"]["content"].items()
        for body in examples_of(content)
    ]


def test_the_file_is_what_the_service_serves(document):
    assert json.loads(FILE.read_text()) == document, "run `make openapi`"


def test_every_operation_has_its_own_id_and_a_description(document):
    ids = [operation["operationId"] for _, _, operation in operations(document)]
    assert len(set(ids)) == len(ids)
    assert all(re.fullmatch("[a-z_]+", name) for name in ids)
    for method, path, operation in operations(document):
        assert not operation["description"].strip().startswith("Scope:"), f"{method} {path}"
    # FastAPI tells two models of one name apart by their module paths, which may change.
    assert [name for name in document["components"]["schemas"] if "__" in name] == []


def test_every_example_works(document, tmp_path):
    def order(entry):
        method, path, _ = entry
        depth = path.count("/")
        return ["PUT", "POST", "GET", "DELETE"].index(
            method
        ), -depth if method == "DELETE" else depth

    with Server(f"sqlite:///{tmp_path}/fmea.db") as server:
        for method, path, operation in sorted(operations(document), key=order):
            calls = example_calls(method, path, operation)
            assert calls, f"{method} {path} has no example"
            for call in calls:
                response = server.client.request(**call)
                assert response.is_success, f"{method} {path}: {response.text}"


def test_the_docs_page_needs_no_other_host(client):
    assets = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(assets) >= 2
    for asset in assets:
        assert re.match("/[^/]", asset)
        assert client.get(asset).status_code == 200
