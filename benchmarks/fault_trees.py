"""The Aralia fault trees through HTTP, beside SCRAM. BENCH_SCALE below 1 skips the hardest."""

import json
import os
import shutil
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx

from benchmarks.harness import report, seconds, serving

_SCRAM = ["scram", "--bdd", "--probability", "true", "-l", "1"]
_SECONDS = 150
_HARDEST = ("das9701", "nus9601")
_MAY_WITHHOLD_COUNT = ("cea9601", "das9701")
_SCORE = {"profile": "automotive", "severity": 9, "occurrence": 3, "detection": 9}


def run() -> None:
    if not os.environ.get("FMEA_CORPUS") or not shutil.which("scram"):
        print("skipped: this needs scram, and FMEA_CORPUS with a folder fault-trees")
        return
    folder = Path(os.environ["FMEA_CORPUS"]) / "fault-trees"
    trees = {
        folder / f"{name}.xml": answer
        for name, answer in json.loads((folder / "expected.json").read_text()).items()
        if float(os.environ.get("BENCH_SCALE", "1")) >= 1 or name not in _HARDEST
    }
    answered = {file: answer for file, answer in trees.items() if answer["probability"] is not None}
    with serving(job_seconds=_SECONDS) as server:
        server.client.timeout = 2 * _SECONDS
        _evaluate(server.client, next(iter(trees)), 1)  # starts the worker
        _compare(server.client, answered)
        for file in trees.keys() - answered.keys():
            _unanswered(server.client, file)


def _evaluate(client: httpx.Client, file: Path, cut_sets: int) -> tuple[float, httpx.Response]:
    data, started = file.read_bytes(), time.perf_counter()
    response = client.post("/v1/fault-trees/evaluate", content=data, params={"cut_sets": cut_sets})
    return time.perf_counter() - started, response


def _scram(file: Path) -> float | None:
    started = time.perf_counter()
    try:
        subprocess.run([*_SCRAM, file], capture_output=True, check=True, timeout=_SECONDS)
    except subprocess.SubprocessError:
        return None
    return time.perf_counter() - started


def _compare(client: httpx.Client, trees: dict[Path, dict[str, float]]) -> None:
    print(f"{'tree':10}{'SCRAM':>9}{'ours':>9}{'with cut sets and importance':>32}")
    times: dict[str, tuple[float, float]] = {}
    wrong, withheld = [], []
    for file, expected in trees.items():
        theirs, (ours, quick) = _scram(file), _evaluate(client, file, 0)
        in_full, full = _evaluate(client, file, 100)
        shown = "no end" if theirs is None else f"{theirs:.2f} s"
        print(f"{file.stem:10}{shown:>9}{ours:>7.2f} s{in_full:>30.2f} s", flush=True)
        if theirs is not None and quick.is_success:
            times[file.stem] = ours, theirs
        found = {float(f"{at.json().get('probability', -1):.6g}") for at in (quick, full)}
        count = full.json().get("cut_set_count")
        if count is None and file.stem in _MAY_WITHHOLD_COUNT:
            withheld.append(file.stem)
            count = expected["cut_set_count"]
        if found != {expected["probability"]} or count != expected["cut_set_count"]:
            wrong.append(file.stem)
    detail = f"of {len(trees)}; wrong: {wrong or 'none'}; count withheld: {withheld or 'none'}"
    report("trees with a wrong probability or count", len(wrong), "", at_most=0, detail=detail)
    _ratio("time beside SCRAM", list(times.values()))
    # One tree is most of either total, and would hide a loss on all the others.
    _ratio("the same without das9701", [pair for name, pair in times.items() if name != "das9701"])


def _ratio(name: str, times: list[tuple[float, float]]) -> None:
    ours, theirs = map(sum, zip(*times, strict=True))
    detail = f"{ours:.1f} s and {theirs:.1f} s over {len(times)} trees"
    report(name, ours / theirs, at_most=1.25, detail=detail)


def _unanswered(client: httpx.Client, file: Path) -> None:
    """A tree that nobody has solved, and the time of a score meanwhile."""

    def score() -> float:
        time.sleep(0.02)
        return seconds(lambda: client.post("/v1/score", json=_SCORE).raise_for_status())

    idle = [score() for _ in range(100)]
    busy = []
    with ThreadPoolExecutor() as pool:
        running = pool.submit(_evaluate, client, file, 0)
        while not running.done():
            busy.append(score())
    taken, response = running.result()
    is_clean = response.is_success or response.json()["type"].endswith("limit-exceeded")
    detail = f"after {taken:.0f} s: {response.json().get('detail', 'solved')}"
    report(f"{file.stem} solved or refused cleanly", is_clean, "", at_least=1, detail=detail)
    report(
        "a score's median time meanwhile, beside an idle server's",
        statistics.median(busy) / statistics.median(idle),
        detail=f"the slowest of {len(busy):,} took {max(busy) * 1000:.0f} ms",
    )
