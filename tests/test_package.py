"""The built wheel, away from the checkout."""

import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import httpx

from tests.answers import ok
from tests.servers import free_port, wait_until

ROOT = Path(__file__).parents[1]


def test_the_wheel_serves_from_any_folder(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        packed = set(wheel.namelist())
    sources = [path for path in (ROOT / "service").rglob("*.*") if path.suffix != ".pyc"]
    assert {str(path.relative_to(ROOT / "service")) for path in sources} <= packed

    # -S leaves out the .pth file that points at the checkout.
    paths = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    folder, port = tmp_path / "elsewhere", free_port()
    folder.mkdir()
    command = [sys.executable, "-S", "-m", "fmea", "serve", "--port", str(port)]
    with (
        (tmp_path / "log").open("w") as log,
        subprocess.Popen(command, cwd=folder, env={"PYTHONPATH": paths}, stderr=log) as server,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as client,
    ):
        try:
            wait_until(lambda: "running on" in Path(log.name).read_text() or server.poll())
            body = {"profile": "rail", "severity": 8, "occurrence": 4, "detection": 5}
            assert ok(client.post("/v1/score", json=body, timeout=60))["rpn"] == 160
        finally:
            server.terminate()
    assert str(folder / "fmea.db") in (tmp_path / "log").read_text()
