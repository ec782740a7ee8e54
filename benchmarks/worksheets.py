"""Reading and scoring a worksheet: against pandas, and as it grows tenfold."""

import io
import multiprocessing
import os
import random
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from operator import truediv
from statistics import median

from xlsxwriter import Workbook

from benchmarks.harness import peak_megabytes, report
from fmea.formats.tables import write_csv
from fmea.formats.worksheets import score_worksheet
from fmea.scoring import builtin_profile

ROWS = int(50_000 * float(os.environ.get("BENCH_SCALE", "1")))
ROUNDS = 5
LINEAR = 13  # ten times the rows, and room for noise and for caches that no longer fit

Reader = Callable[[bytes], int]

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


def _measure(read: Reader, warm_up: bytes, data: bytes, rows: int) -> tuple[float, float]:
    """CPU seconds and added megabytes. A small file is read until it adds up to a large one."""
    read(warm_up)
    before = peak_megabytes(os.getpid(), reset=True)
    started = time.process_time()
    assert read(data) == rows
    added = peak_megabytes(os.getpid()) - before
    for _ in range(ROWS // rows - 1):
        read(data)
    return (time.process_time() - started) / (ROWS // rows), added


def _compare(
    name: str, unit: str, over: Sequence[float], under: Sequence[float], **target: float
) -> None:
    detail = f"{median(over):.2f} {unit} and {median(under):.2f} {unit}"
    report(name, median(map(truediv, over, under)), detail=detail, **target)


def run() -> None:
    context, few = multiprocessing.get_context("spawn"), ROWS // 10
    for name, write in (("xlsx", _xlsx), ("CSV", _csv)):
        warm_up, data = write(10), write(ROWS)
        jobs = [(_score, warm_up, write(few), few), (_score, warm_up, data, ROWS)]
        if name == "xlsx":
            jobs.append((_pandas, warm_up, data, ROWS))
        # The jobs take turns, each in a new process, so that a slow spell slows all of them.
        with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
            rounds = [[pool.submit(_measure, *job).result() for job in jobs] for _ in range(ROUNDS)]
        times, sizes = ([[at[job][n] for at in rounds] for job in range(len(jobs))] for n in (0, 1))
        growth = f"{ROWS:,} rows over {few:,}"
        _compare(f"{name} time, {growth}", "s", times[1], times[0], at_most=LINEAR)
        _compare(f"{name} memory, {growth}", "MB", sizes[1], sizes[0], at_most=LINEAR)
        if name == "xlsx":
            _compare("xlsx read and scored, against pandas", "s", times[2], times[1], at_least=3)
