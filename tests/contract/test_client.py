"""A client made from `openapi/openapi.json` by openapi-python-client."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DOCUMENT = ROOT / "openapi/openapi.json"
# It has an environment of its own, since it holds httpx and Typer below the service's versions.
GENERATOR = ROOT / ".venv/generator/bin"

PROGRAM = """
import sys

from generated import Client
from generated.api.register import list_risks, put_register, put_risk
from generated.api.scoring import score_batch, score_risk
from generated.models import BatchItem, BatchRequest, RegisterRequest, RiskRequest, ScoreRequest

ratings = {"severity": 8, "occurrence": 4, "detection": 5}
client, key = Client(sys.argv[1], httpx_args={"trust_env": False}), sys.argv[2]

score = score_risk.sync(client=client, body=ScoreRequest(profile="rail", **ratings))
print(score.rpn, score.band, score.profile.version)
batch = BatchRequest(profile="persian", items=[BatchItem(id="fan", **ratings)])
print([(item.id, item.flags) for item in score_batch.sync(client=client, body=batch).items])
print(score_risk.sync(client=client, body=ScoreRequest(profile="boat")).errors[0].pointer)

put_register.sync(key, client=client, body=RegisterRequest(title="Bogie", profile="rail"))
put_risk.sync(key, "axle", client=client, body=RiskRequest(failure_mode="Cracks", **ratings))
print([(risk.id, risk.rpn) for risk in list_risks.sync(client=client, register=[key]).items])
"""


def test_a_generated_client_scores(server, tmp_path, key):
    if not GENERATOR.is_dir():
        pytest.skip("the generator is not installed; `make test` installs it")

    def run(program, *arguments):
        path = os.pathsep.join([str(GENERATOR), os.environ["PATH"]])
        result = subprocess.run(
            [GENERATOR / program, *arguments],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout + result.stderr

    options = ("--meta", "none", "--output-path", "generated")
    said = run("openapi-python-client", "generate", "--path", DOCUMENT, *options)
    # It skips the text and XML forms of a body, each of which has another form too.
    assert "Unable to process" not in said
    assert said.count("WARNING parsing") == said.count("Unsupported content type"), said
    assert run("python", "-c", PROGRAM, server.url, key).splitlines() == [
        "160 corrective 1",
        "[('fan', ['high_factor'])]",
        "/profile",
        "[('axle', 160)]",
    ]
