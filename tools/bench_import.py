"""The time and the memory that `wearfuse import` takes over a large CSV, and over a week from a
wrist logger in each binary format.

The files are made up, and are written to a passing folder. Each takes up to 1 GB of disk, and its
import twice that again.
"""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import wrist_loggers  # type: ignore[import-not-found]

_RATE_HZ = 100
_START_S = 1_710_406_800
_HOUR_ROWS = 3600 * _RATE_HZ
# An Axivity never runs at quite the rate that it was set to.
_AXIVITY_HZ = 99.2
_BLOCK_ROWS = 200_000
_SENSORS = {"Accelerometer {} (g)": 0.58, "Gyroscope {} (deg/s)": 0, "Magnetometer {} (uT)": 30}


def write_log(path: Path, size: float, is_uneven: bool) -> int:
    """Nine axes of noise to five decimals, and a label. Returns the number of rows."""
    random, rows = np.random.default_rng(0), 0
    with path.open("wb") as file:
        while file.tell() < size:
            steps = rows + np.arange(_BLOCK_ROWS) + is_uneven * random.uniform(0, 0.8, _BLOCK_ROWS)
            columns = {"Time (s)": np.round(steps / _RATE_HZ, 6)}
            for name, mean in _SENSORS.items():
                for axis in "XYZ":
                    columns[name.format(axis)] = random.normal(mean, 0.1, _BLOCK_ROWS).round(5)
            columns["Label"] = np.where(steps // 6000 % 2, "sit", "walk")
            options = pyarrow.csv.WriteOptions(include_header=not rows)
            pyarrow.csv.write_csv(pa.table(columns), file, options)
            rows += _BLOCK_ROWS
    return rows


def hours_of_counts(days: float, per_g: int, axes: int = 3) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each hour's first row and its counts: a slow turn, under noise of 0.1 g."""
    random = np.random.default_rng(0)
    for first in range(0, round(24 * days) * _HOUR_ROWS, _HOUR_ROWS):
        angle = (first + np.arange(_HOUR_ROWS)) / 1000
        values = random.normal(0, 0.1, (_HOUR_ROWS, axes))
        values[:, -2:] += np.column_stack([np.sin(angle), np.cos(angle)])
        yield first, np.round(values * per_g).astype(np.int16)


def write_cwa(path: Path, days: float, axes: int) -> int:
    is_ax3, blocks = axes == 3, 0
    with path.open("wb") as file:
        file.write(wrist_loggers.cwa_header())
        for first, counts in hours_of_counts(days, 256 if is_ax3 else 4096, axes):
            hour = wrist_loggers.cwa_blocks(
                *(counts, _START_S + first / _AXIVITY_HZ, _AXIVITY_HZ),
                packed=is_ax3,
                scales=0 if is_ax3 else 4 << 13 | 2 << 10,
                sequence=blocks,
            )
            file.writelines(hour)
            blocks += len(hour)
    return first + _HOUR_ROWS


def write_gt3x(path: Path, days: float) -> int:
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("info.txt", wrist_loggers.gt3x_info(_START_S, _RATE_HZ))
        with archive.open("log.bin", "w", force_zip64=True) as log:
            for first, counts in hours_of_counts(days, 256):
                start_s = _START_S + first // _RATE_HZ
                log.write(b"".join(wrist_loggers.gt3x_seconds(counts, start_s, _RATE_HZ)))
    return first + _HOUR_ROWS


def write_geneactiv(path: Path, days: float) -> int:
    with path.open("wb") as file:
        file.write(wrist_loggers.geneactiv_header(round(24 * days) * _HOUR_ROWS // 300))
        for first, counts in hours_of_counts(days, 256):
            file.writelines(wrist_loggers.geneactiv_pages(counts, _START_S + first / _RATE_HZ))
    return first + _HOUR_ROWS


def measure(name: str, write: Callable[[Path], int], flags: list[str]) -> str:
    """Write a file of this name, import it, and say what that took."""
    with tempfile.TemporaryDirectory() as folder:
        path, study = Path(folder, name), Path(folder, "study")
        # A process starts with its parent's peak of memory, so the file is written in another.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as writer:
            rows = writer.submit(write, path).result()
        command = [sys.executable, "-m", "wearfuse", "import", str(path), "--into", str(study)]
        with Path(folder, "result.json").open("w+") as result:
            started = time.monotonic()
            process = subprocess.Popen([*command, *flags, "--json"], stdout=result)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.monotonic() - started
            assert status == 0
            result.seek(0)
            (told,) = json.load(result)["recordings"]
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return (
            f"{name}, {path.stat().st_size / 1e9:.2f} GB, {rows:,} rows: {seconds:.0f} s "
            f"({usage.ru_utime + usage.ru_stime:.0f} s of CPU), {peak / 1e9:.2f} GB of memory; "
            f"read as {told['seconds'] / 3600:.1f} h at {told['rate_hz']:g} Hz, {told['gaps']} gaps"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=1, help="of each CSV")
    parser.add_argument("--days", type=float, default=7, help="in each logger's file")
    parser.add_argument("--rate", help="to give to import")
    parser.add_argument("--only", default="", help="a part of the files' names, such as cwa")
    arguments = parser.parse_args()
    size, days = 1e9 * arguments.gigabytes, arguments.days
    writers = {
        "even.csv": partial(write_log, size=size, is_uneven=False),
        "uneven.csv": partial(write_log, size=size, is_uneven=True),
        "week-ax3.cwa": partial(write_cwa, days=days, axes=3),
        "week-ax6.cwa": partial(write_cwa, days=days, axes=6),
        "week-actigraph.gt3x": partial(write_gt3x, days=days),
        "week-geneactiv.bin": partial(write_geneactiv, days=days),
    }
    flags = ["--rate", arguments.rate] if arguments.rate else []
    for name, write in writers.items():
        if arguments.only in name:
            print(measure(name, write, flags), flush=True)


if __name__ == "__main__":
    main()
