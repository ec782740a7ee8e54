"""Reading and scoring a worksheet: against pandas, and as it grows tenfold."""

import io
import multiprocessing
import os
import random
import time
from concurrent.futures import ProcessPoolExecutor

from xlsxwriter import Workbook

from benchmarks.harness import peak_megabytes, report
from fmea.formats.tables import write_csv
from fmea.formats.worksheets import score_worksheet
from fmea.scoring import builtin_profile

ROWS = int(50_000 * float(os.environ.get("BENCH_SCALE", "1")))
ROUNDS = 3
LINEAR = 13  # ten times the rows, and room for noise and for caches that no longer fit

HEADER = [
    *("ID", "Item", "Function", "Potential failure mode", "Effect", "Severity", "Cause"),
    *("Occurrence", "Current controls", "Detection", "RPN", "Recommended action", "Owner"),
]


def _rows(count: int) -> list[list[str | int]]:
    """Each mode has two causes, and leaves its severity blank on the second."""
    rng = random.Random(1)
    rows: list[list[str | int]] = [[*HEADER]]
    for n in range(count):
        if n % 2 == 0:
            severity = rng.randint(1, 10)
        mode = [f"Unit {n // 40}", f"Carry load {n // 8}", f"Cracks at point {n}", "Loses drive"]
        occurrence, detection = rng.randint(1, 10), rng.randint(1, 10)
        rows.append(
            [
                f"R-{n}",
                *([""] * 5 if n % 2 else [*mode, severity]),
                *(f"Fatigue of weld {n}", occurrence, "Visual check", detection),
                severity * occurrence * detection + (n % 100 == 0),
                f"Redesign joint {n}" if n % 3 else "",
                f"Team {n % 12}",
            ]
        )
    return rows


def _xlsx(count: int) -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet("FMEA")
        for index, row in enumerate(_rows(count)):
            sheet.write_row(index, 0, row)
    return file.getvalue()


def _csv(count: int) -> bytes:
    return b"".join(write_csv(_rows(count)))


def _score(data: bytes) -> int:
    return len(score_worksheet(data, builtin_profile("automotive")).rows)


def _pandas(data: bytes) -> int:
    import pandas

    return len(pandas.read_excel(io.BytesIO(data), engine="openpyxl"))


def _measure(reader: str, warm_up: bytes, data: bytes) -> tuple[int, float, float]:
    read = _pandas if reader == "pandas" else _score
    read(warm_up)
    before = peak_megabytes(os.getpid(), reset=True)
    started = time.process_time()
    rows = read(data)
    return rows, time.process_time() - started, peak_megabytes(os.getpid()) - before


def _cost(reader: str, warm_up: bytes, data: bytes, rows: int) -> tuple[float, float]:
    """The least CPU seconds and added megabytes of a few runs, each in a new process."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        runs = [pool.submit(_measure, reader, warm_up, data).result() for _ in range(ROUNDS)]
    counts, times, sizes = zip(*runs, strict=True)
    if set(counts) != {rows}:
        raise AssertionError(f"{reader} read {counts} of {rows} rows")
    return min(times), min(sizes)


def run() -> None:
    for name, write in (("xlsx", _xlsx), ("CSV", _csv)):
        warm_up, data = write(10), write(ROWS)
        small = _cost("fmea", warm_up, write(ROWS // 10), ROWS // 10)
        large = _cost("fmea", warm_up, data, ROWS)
        for what, unit, few, many in zip(
            ("time", "memory"), ("s", "MB"), small, large, strict=True
        ):
            report(
                f"{name} {what}, {ROWS:,} rows over {ROWS // 10:,}",
                many / few,
                at_most=LINEAR,
                detail=f"{many:.2f} {unit} and {few:.2f} {unit}",
            )
        if name == "xlsx":
            theirs, _ = _cost("pandas", warm_up, data, ROWS)
            report(
                "xlsx read and scored, over pandas.read_excel",
                theirs / large[0],
                at_least=3,
                detail=f"{large[0]:.2f} s and {theirs:.2f} s",
            )
