"""The time and the memory that `wearfuse import` takes over a large CSV."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

_RATE_HZ = 100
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=1)
    size = 1e9 * parser.parse_args().gigabytes
    for is_uneven in (False, True):
        with tempfile.TemporaryDirectory() as folder:
            path, study = Path(folder, "log.csv"), Path(folder, "study")
            rows, started = write_log(path, size, is_uneven), time.monotonic()
            command = [sys.executable, "-m", "wearfuse", "import", str(path), "--into", str(study)]
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            assert status == 0
            print(
                f"{'Uneven' if is_uneven else 'Even'} times, {path.stat().st_size / 1e9:.2f} GB, "
                f"{rows:,} rows: {time.monotonic() - started:.0f} s, "
                f"{usage.ru_maxrss * 1024 / 1e9:.2f} GB of memory"
            )


if __name__ == "__main__":
    main()
