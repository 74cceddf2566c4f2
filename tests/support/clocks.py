"""One known motion under all sorts of clocks, read without the cost of a study."""

import tempfile
from pathlib import Path

import numpy as np

from support.exports import motion, write
from wearfuse.importing.options import Options
from wearfuse.importing.sources import Sources

UNIX_S = 1710406800  # 2024-03-14 09:00:00 UTC
_UNITS = {"acc": "m/s2", "gyro": "rad/s"}


def log(sampled_s, columns=None, title="", kind="acc", is_still=False):
    """A table of the motion at `sampled_s`, after any `columns`, by their names."""
    values, columns = motion(np.asarray(sampled_s, float))[kind], columns or {}
    if is_still:
        values = values[0] + np.random.default_rng(0).normal(0, 0.02, values.shape)
    names = [*columns, *(f"{kind}_{axis} ({_UNITS[kind]})" for axis in "xyz")]
    rows = zip(*columns.values(), *values.T, strict=True)
    lines = (",".join(f"{c:.6f}" if isinstance(c, float) else str(c) for c in row) for row in rows)
    return title + "\n".join([",".join(names), *lines]) + "\n"


def read(files, **options):
    """What `import` finds in a folder of these files, or in one file with this text."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "walk")
        write(folder, {"a.csv": files} if isinstance(files, str) else files)
        path = folder / "a.csv" if isinstance(files, str) else folder
        sources = Sources(Options(**options), Path(scratch), lambda *_: None)
        return list(sources.read([str(path)], None))


def notes(found):
    return " ".join(found.account.notes)


def assert_is_sampled_at(found, sampled_s, rate_hz):
    """Each sample is there, at its own time, and nothing else is."""
    recording, sampled_s = found.recording, np.asarray(sampled_s)
    known = ~np.isnan(recording.values).any(1)
    assert (recording.rate_hz, known.sum()) == (rate_hz, len(sampled_s))
    np.testing.assert_allclose(
        recording.time_s[known], sampled_s - sampled_s[0], atol=0.3 / rate_hz
    )
    truth = np.hstack([motion(sampled_s)[sensor.modality] for sensor in recording.sensors])
    np.testing.assert_allclose(recording.values[known], truth, atol=0.02)


def arrivals(sampled_s, bursts, apart_s, jitter_s, seed=0):
    """When rows arrive, if each burst is sent once its last is sampled. `bursts` numbers them."""
    _, firsts, sizes = np.unique(bursts, return_index=True, return_counts=True)
    sent_s = sampled_s[firsts + sizes - 1] + np.random.default_rng(seed).uniform(
        0, jitter_s, len(sizes)
    )
    places = np.arange(len(bursts)) - np.repeat(firsts, sizes)
    return np.maximum.accumulate(np.repeat(sent_s, sizes) + apart_s * places)
