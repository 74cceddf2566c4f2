"""Measure the finder of claps on real motion, with simulated claps added to one accelerometer."""

import argparse
import dataclasses
from pathlib import Path

import numpy as np

from wearfuse.study.claps import find_spikes
from wearfuse.study.load import load
from wearfuse.tables.recording import STANDARD_GRAVITY, Recording

EVERY_S = 10
REBOUND = -0.4


def found_claps(recording: Recording, size_g: float, random: np.random.Generator) -> list[bool]:
    """Add a clap of one sample and its rebound every few seconds, whatever the wearer is doing."""
    rate_hz, values = recording.rate_hz, recording.values.copy()
    column = 3 * [sensor.modality for sensor in recording.sensors].index("acc")
    rows = range(round(2 * rate_hz), len(values) - round(rate_hz), round(EVERY_S * rate_hz))
    for row in rows:
        direction = random.normal(size=3)
        clap = direction * size_g * STANDARD_GRAVITY / np.linalg.norm(direction)
        values[row : row + 2, column : column + 3] += [clap, REBOUND * clap]
    spikes = find_spikes([dataclasses.replace(recording, values=values)])
    times_s = np.array([spike.time_s for spike in spikes])
    return [bool((abs(times_s - recording.time_s[row]) < 1.1 / rate_hz).any()) for row in rows]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="+", type=Path, help="studies, or folders of tables")
    for path in parser.parse_args().data:
        recordings, random = load(path), np.random.default_rng(0)
        hours = sum(recording.seconds for recording in recordings) / 3600
        others = sum(len(find_spikes([recording])) for recording in recordings)
        print(f"{path.name}: {hours:.1f} h, {others / hours:.0f} spikes an hour of its own")
        for size_g in (2, 4):
            found = [hit for r in recordings for hit in found_claps(r, size_g, random)]
            print(f"  {np.mean(found):.1%} of {len(found)} claps of {size_g} g found")


if __name__ == "__main__":
    main()
