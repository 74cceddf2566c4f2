"""ActiGraph's .gt3x, as ActiGraph describes it.

It is a zip. `info.txt` has the settings. The samples are in `log.bin`, a record for each second,
or in an old file in `activity.bin`, one after another. A logger that lies still may sleep, and
then writes nothing.
"""

import contextlib
import itertools
import json
import math
import re
import struct
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.formats.wrist.actigraph_records import Record, Records
from wearfuse.importing.formats.wrist.log import (
    BATCH_BYTES,
    Batch,
    Log,
    position_in,
    sample_times,
    twelve_bit_numbers,
)
from wearfuse.importing.options import Account, NoSignalError, Options
from wearfuse.tables.recording import STANDARD_GRAVITY
from wearfuse.tables.units import scale_of
from wearfuse.tables.zips import ZIP_DAMAGE, allowed_bytes, unpacked_bytes

_PACKED_YXZ, _EVENT, _METADATA, _PARAMETERS, _IMU, _SHORTS_XYZ, _PACKED_XYZ = (
    0,
    3,
    6,
    21,
    25,
    26,
    27,
)
_SAMPLE_BITS = {_PACKED_YXZ: 36, _SHORTS_XYZ: 48, _PACKED_XYZ: 36}
_FALLS_ASLEEP = b"\x08"
_ACCEL_SCALE = b"\x00\x00\x37\x00"
_COUNTS_PER_G = {"NEO": 341, "CLE": 341, "MRA": 341, "MOS": 256, "TAS": 256}
"""By how the serial number begins, for a file that does not say."""
_TICKS_PER_S, _TICKS_AT_1970 = 10**7, 621_355_968 * 10**9
_MOST_TEXT_BYTES = 1 << 16


def open_actigraph(path: Path, options: Options, account: Account) -> Log:
    """Read the settings, from `info.txt` and from the first records."""
    with _opened(path) as zipped:
        names = zipped.namelist()
        if "info.txt" not in names or not {"log.bin", "activity.bin"} & set(names):
            raise NoSignalError(
                f"{path} lacks the info.txt or the log.bin of an ActiGraph file. Download it from "
                "the logger again."
            )
        lines = _text(zipped, "info.txt").splitlines()
        info = {key: value.strip() for key, _, value in (line.partition(":") for line in lines)}
        _check_calibrated(zipped, path)
        first: list[Record] = []
        if "log.bin" in names:
            with zipped.open("log.bin") as log:
                first = next(filter(None, Records(log)), [])
    rate_hz = _number(info, "Sample Rate")
    start_s = (_number(info, "Start Date") - _TICKS_AT_1970) / _TICKS_PER_S
    if not rate_hz or not (start_s > 0 or "log.bin" in names):
        raise WearfuseError(
            f"{path} has no {'Start Date' if rate_hz else 'Sample Rate'} in its info.txt. "
            "Download it from the logger again."
        )
    facts = _metadata(first) | {key: value for key, value in info.items() if value}
    if facts.get("UsedUtc") is True:
        account.notes.append(f"The clock of {path.name} is in UTC, so dated labels must be too.")
    if "log.bin" in names:
        counts = _logged_counts(path, rate_hz, account)
    else:
        counts = _unbroken_counts(path, rate_hz, start_s)
    # One release of the wGT3X-BT's firmware had its axes a quarter turn out.
    is_turned = info.get("Serial Number", "")[:3] == "MOS" and info.get("Firmware") == "1.6.0"
    batches = _in_g(counts, _counts_per_g(path, info, first, options), is_turned)
    position = (
        position_in(f"{facts.get('Side') or ''} {facts['Limb']}") if facts.get("Limb") else ""
    )
    return Log("ActiGraph", rate_hz, {"acc": "g"}, position, batches)


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as zipped:
                allowed = allowed_bytes(path)
                if unpacked_bytes(zipped) > allowed:
                    raise WearfuseError(
                        f"{path} unpacks to over its limit of {allowed >> 20} MB. Export it as CSV."
                    )
                yield zipped
        except (*ZIP_DAMAGE, OSError) as error:
            raise WearfuseError(
                f"{path} is damaged or cut short: {str(error)[:100]}. Copy or download it again."
            ) from None


def _text(zipped: zipfile.ZipFile, name: str) -> str:
    with zipped.open(name) as file:
        return file.read(_MOST_TEXT_BYTES).decode("utf-8-sig", errors="ignore")


def _number(info: dict[str, str], key: str) -> float:
    """A setting, which ActiLife may write with a decimal comma. Zero is for none."""
    text = info.get(key, "").replace(",", ".")
    return float(text) if re.fullmatch(r"[0-9]{1,19}(\.[0-9]{1,19})?", text) else 0


def _check_calibrated(zipped: zipfile.ZipFile, path: Path) -> None:
    text = _text(zipped, "calibration.json") if "calibration.json" in zipped.namelist() else ""
    if re.search(r'"isCalibrated"\s*:\s*false', text):
        raise WearfuseError(
            f"{path} holds samples that ActiGraph's software has yet to calibrate. Export it from "
            "there as raw CSV, and import that."
        )


def _metadata(records: list[Record]) -> dict[str, object]:
    facts: dict[str, object] = {}
    for record in records:
        if record.kind == _METADATA:
            with contextlib.suppress(ValueError, TypeError, RecursionError):
                facts.update(json.loads(record.payload))
    return facts


def _counts_per_g(path: Path, info: dict[str, str], first: list[Record], options: Options) -> float:
    for record in first:
        if record.kind == _PARAMETERS and len(record.payload) % 8 == 0:
            for key, fraction, exponent in struct.iter_unpack("<4s3sb", record.payload):
                scale = math.ldexp(int.from_bytes(fraction, "little", signed=True), exponent - 23)
                if key == _ACCEL_SCALE and 1 < scale < 1 << 16:
                    return scale
    serial = info.get("Serial Number", "")
    if stated := _number(info, "Acceleration Scale") or _COUNTS_PER_G.get(serial[:3]):
        return stated
    if given := scale_of("acc", options.units.get("acc", "")):
        return STANDARD_GRAVITY / given
    raise WearfuseError(
        f"{path} does not say how many counts make 1 g. Give that, as in --units acc=256/g."
    )


def _in_g(batches: Iterator[Batch], counts_per_g: float, is_turned: bool) -> Iterator[Batch]:
    for time_s, counts in batches:
        if is_turned:
            counts = counts[:, [1, 0, 2]] * [1, -1, 1]
        # ActiGraph rounds to a thousandth, with halves away from zero.
        thousandths = np.trunc(counts * (1000 / counts_per_g) + np.copysign(0.5, counts))
        yield time_s, (thousandths / 1000).astype(np.float32)


def _logged_counts(path: Path, rate_hz: float, account: Account) -> Iterator[Batch]:
    sleeps, has_imu = 0, False
    with _opened(path) as zipped, zipped.open("log.bin") as log:
        records = Records(log)
        for batch in records:
            sleeps += sum(r.kind == _EVENT and r.payload == _FALLS_ASLEEP for r in batch)
            has_imu |= any(record.kind == _IMU for record in batch)
            # A record too short for a sample marks that the logger was plugged in.
            sampled = (r for r in batch if 8 * len(r.payload) >= _SAMPLE_BITS.get(r.kind, math.inf))
            for (kind, _), alike in itertools.groupby(sampled, lambda r: (r.kind, len(r.payload))):
                yield _seconds(list(alike), kind, rate_hz)
    if sleeps:
        account.notes.append(f"{path.name}: each time the logger slept is a gap ({sleeps} in all).")
    if records.damaged_bytes:
        account.notes.append(
            f"{path.name}: {records.damaged_bytes} damaged bytes were skipped, which leaves a gap "
            "wherever they held samples."
        )
    if has_imu:
        account.notes.append(
            f"Left out: the separate IMU of {path.name}. For it, import ActiLife's IMU CSV."
        )


def _seconds(records: list[Record], kind: int, rate_hz: float) -> Batch:
    """The samples of records that have one type and size."""
    data = np.frombuffer(b"".join(r.payload for r in records), np.uint8).reshape(len(records), -1)
    count = 8 * data.shape[1] // _SAMPLE_BITS[kind]
    if kind == _SHORTS_XYZ:
        counts = data[:, : 6 * count].copy().view("<i2").reshape(-1, 3)
    else:
        counts = twelve_bit_numbers(data)[:, : 3 * count].reshape(-1, 3)
    start_s = np.array([record.time_s for record in records], float)
    step_s = np.full(len(records), 1 / max(rate_hz, count))
    time_s = sample_times(start_s, step_s, np.full(len(records), count))
    return time_s, counts[:, [1, 0, 2]] if kind == _PACKED_YXZ else counts


def _unbroken_counts(path: Path, rate_hz: float, start_s: float) -> Iterator[Batch]:
    done = 0
    with _opened(path) as zipped, zipped.open("activity.bin") as file:
        # Nine bytes hold two samples.
        while data := file.read(BATCH_BYTES // 9 * 9):
            count = 8 * len(data) // _SAMPLE_BITS[_PACKED_YXZ]
            numbers = twelve_bit_numbers(np.frombuffer(data, np.uint8)[None])[0, : 3 * count]
            yield (
                start_s + (done + np.arange(count)) / rate_hz,
                numbers.reshape(-1, 3)[:, [1, 0, 2]],
            )
            done += count
