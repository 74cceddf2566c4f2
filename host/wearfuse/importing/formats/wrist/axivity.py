"""Axivity's .cwa, from an AX3 or an AX6, as the Open Movement project describes it.

After a header come blocks of 512 bytes. Each has a checksum, and the clock's time at one of its
samples. The sensor runs a few per cent off the rate that was asked for, so the samples' times are
drawn between those readings of the clock.
"""

import itertools
import urllib.parse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wearfuse.importing.formats.wrist.log import (
    BATCH_BYTES,
    DAMAGED,
    Batch,
    Log,
    no_samples,
    position_in,
    sample_times,
)
from wearfuse.importing.options import Account, NoSignalError, Options

_HEADER_BYTES, _BLOCK_BYTES = 1024, 512
_ANNOTATION = slice(64, 512)
_DATA = slice(30, 510)
_HEAD = np.dtype(
    [
        ("mark", "S4"),
        ("fraction", "<u2"),
        ("session", "<u4"),
        ("sequence", "<u4"),
        ("clock", "<u4"),
        ("scales", "<u2"),
        ("temperature_events_battery", "V4"),
        ("rate_code", "u1"),
        ("layout", "u1"),
        ("timed_sample", "<i2"),
        ("count", "<u2"),
    ]
)
_MARK = b"AX\xfc\x01"
_PACKED = 0x30
# By layout: the samples that fill a block, and the modalities in each.
_LAYOUTS = {
    _PACKED: (120, ("acc",)),
    0x32: (80, ("acc",)),
    0x62: (40, ("acc", "gyro")),
    0x92: (26, ("acc", "gyro", "mag")),
}
_UNITS = {"acc": "g", "gyro": "deg/s", "mag": "uT"}
_COUNTS_PER_UT = 16
# How far a block may start from the end of the last, with no pause between them.
_SLACK_S, _SLACK_SHARE = 0.25, 0.1


def open_axivity(path: Path, options: Options, account: Account) -> Log:
    """Read the blocks' heads, and from them the rate and each block's time."""
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    if not header.startswith(b"MD"):
        raise NoSignalError(
            f"{path} does not begin as an Axivity file does. Download it from the logger again, "
            "or if it is a table, end its name in .csv."
        )
    heads, is_good = _read_heads(path)
    if not is_good.any():
        raise no_samples(path)
    settings = heads["layout"].astype(int) << 4 | heads["rate_code"] & 15
    usual = int(np.bincount(settings[is_good]).argmax())
    layout, asked_hz = usual >> 4, 3200 / 2 ** (15 - (usual & 15))
    is_used = is_good & (settings == usual)
    full, modalities = _LAYOUTS[layout]
    is_cut = path.stat().st_size % _BLOCK_BYTES > 0
    account.skipped[DAMAGED] += full * (int((~is_good).sum()) + is_cut)
    account.skipped["was recorded with other settings"] += int(
        heads["count"][is_good & ~is_used].sum()
    )
    start_s, step_s, rate_hz = _block_times(heads[is_used], asked_hz)
    if abs(rate_hz / asked_hz - 1) > 5e-4:
        account.notes.append(
            f"{path.name} was set to {asked_hz:g} Hz, and by its clock it ran at {rate_hz:.4g} Hz."
        )
    notes = urllib.parse.parse_qs(header[_ANNOTATION].rstrip(b" \0\xff").decode(errors="ignore"))
    return Log(
        device="Axivity",
        rate_hz=rate_hz,
        units={modality: _UNITS[modality] for modality in modalities},
        position=position_in(notes.get("_p", [""])[0]),
        batches=_batches(path, is_used, layout, start_s, step_s),
    )


def _blocks(path: Path) -> Iterator[np.ndarray]:
    """Yield the whole blocks in batches, a row of bytes for each."""
    with path.open("rb") as file:
        file.seek(_HEADER_BYTES)
        while len(data := file.read(BATCH_BYTES)) >= _BLOCK_BYTES:
            size = len(data) - len(data) % _BLOCK_BYTES
            yield np.frombuffer(data, np.uint8, size).reshape(-1, _BLOCK_BYTES)


def _heads_of(blocks: np.ndarray) -> np.ndarray:
    return blocks[:, : _HEAD.itemsize].copy().view(_HEAD)[:, 0]


def _read_heads(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Every block's head, and whether the block is sound."""
    all_heads, sums = [np.zeros(0, _HEAD)], [np.zeros(0, np.uint16)]
    for blocks in _blocks(path):
        all_heads.append(_heads_of(blocks))
        sums.append(blocks.view("<u2").sum(1, dtype=np.uint16))
    heads = np.concatenate(all_heads)
    fits = np.zeros(len(heads), bool)
    for layout, (full, _) in _LAYOUTS.items():
        fits |= (heads["layout"] == layout) & (heads["count"] > 0) & (heads["count"] <= full)
    is_timed = ~np.isnan(_clock_s(heads["clock"]))
    return heads, (heads["mark"] == _MARK) & (np.concatenate(sums) == 0) & fits & is_timed


def _clock_s(packed: np.ndarray) -> np.ndarray:
    """Unpack times of the form YYYYYYMM MMDDDDDh hhhhmmmm mmssssss. NaN is for no date."""
    bits = packed.astype(np.int64)
    year, month, day = 2000 + (bits >> 26), bits >> 22 & 15, bits >> 17 & 31
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    seconds = 86400 * days + 3600 * (bits >> 12 & 31) + 60 * (bits >> 6 & 63) + (bits & 63)
    return np.where((month >= 1) & (month <= 12) & (day >= 1), seconds, np.nan)


def _block_times(heads: np.ndarray, asked_hz: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Each block's start and step, and the true rate."""
    counts = heads["count"].astype(np.int64)
    firsts = np.cumsum(counts) - counts
    fraction_s = np.where(heads["fraction"] >> 15, (heads["fraction"] & 0x7FFF) / 0x8000, 0)
    read_s = _clock_s(heads["clock"]) + fraction_s
    # For old readers' sake, the logger moves the timed sample back to the whole second.
    timed = heads["timed_sample"] + np.floor(fraction_s * int(asked_hz))
    lasts_s = counts[:-1] / asked_hz
    late_s = np.diff(read_s - timed / asked_hz) - lasts_s
    is_break = np.abs(late_s) > _SLACK_S + _SLACK_SHARE * lasts_s
    is_break |= np.diff(heads["sequence"].astype(np.int64)) != 1
    runs = list(itertools.pairwise([0, *(np.flatnonzero(is_break) + 1), len(heads)]))
    readings = [_readings((firsts + timed)[a:b], read_s[a:b]) for a, b in runs]
    samples = sum(places[-1] - places[0] for places, _ in readings)
    seconds = sum(times_s[-1] - times_s[0] for _, times_s in readings)
    rate_hz = float(samples / seconds) if seconds else asked_hz
    start_s, step_s = np.empty(len(heads)), np.empty(len(heads))
    for (a, b), (places, times_s) in zip(runs, readings, strict=True):
        edges = np.append(firsts[a:b], firsts[b - 1] + counts[b - 1])
        beyond = edges - edges.clip(places[0], places[-1])
        edges_s = np.interp(edges, places, times_s) + beyond / rate_hz
        start_s[a:b], step_s[a:b] = edges_s[:-1], np.diff(edges_s) / counts[a:b]
    return start_s, step_s, rate_hz


def _readings(places: np.ndarray, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One reading of the clock for each second, since a reading may be a sample out."""
    kept = np.unique(np.floor(times_s), return_index=True)[1]
    return places[kept], times_s[kept]


def _batches(
    path: Path, is_used: np.ndarray, layout: int, start_s: np.ndarray, step_s: np.ndarray
) -> Iterator[Batch]:
    seen = used = 0
    for batch in _blocks(path):
        blocks = batch[is_used[seen : seen + len(batch)]]
        own = slice(used, used + len(blocks))
        seen, used = seen + len(batch), own.stop
        if len(blocks):
            heads = _heads_of(blocks)
            counts, values = heads["count"].astype(int), _values(blocks, heads["scales"], layout)
            is_sample = np.arange(values.shape[1]) < counts[:, None]
            yield sample_times(start_s[own], step_s[own], counts), values[is_sample]


def _values(blocks: np.ndarray, scales: np.ndarray, layout: int) -> np.ndarray:
    """`[blocks, samples, channels]`, in `_UNITS`."""
    data, (full, modalities) = blocks[:, _DATA].copy(), _LAYOUTS[layout]
    if layout == _PACKED:
        # Ten bits for each axis, and two of an exponent that they share.
        words = data.view("<i4")
        axes = [(words << shift >> 22) << (words >> 30 & 3) for shift in (22, 12, 2)]
        return np.stack(axes, axis=2).astype(np.float32) / 256
    width = 3 * len(modalities)
    counts = data.view("<i2")[:, : full * width].reshape(-1, full, width).astype(np.float32)
    scales = scales.astype(int)[:, None, None]
    g_each = (0.5 ** (8 + (scales >> 13))).astype(np.float32)
    if "gyro" not in modalities:
        return counts * g_each
    range_code = scales >> 10 & 7
    dps_each = (np.where(range_code, 8000 / 2**range_code, 2000) / 32768).astype(np.float32)
    gyro, acc, mag = np.split(counts, [3, 6], axis=2)
    return np.concatenate([acc * g_each, gyro * dps_each, mag / _COUNTS_PER_UT], axis=2)
