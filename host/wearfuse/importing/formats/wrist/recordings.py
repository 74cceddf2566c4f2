"""Make recordings of a logger's batches of samples, without ever holding them all."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.assembly import DEFAULT_POSITION, DEFAULT_SUBJECT
from wearfuse.importing.formats.wrist.log import Batch, Log, no_samples
from wearfuse.importing.options import Account, Found, Options
from wearfuse.tables.clipping import clipping_in
from wearfuse.tables.impossible import Blanked, in_words, without_impossible
from wearfuse.tables.long_recording import PIECE_ROWS, LongRecording, RowFile, pieces_of
from wearfuse.tables.recording import NO_LABEL, Recording
from wearfuse.tables.resample import reach, resample
from wearfuse.tables.table_reader import RATE_RANGE_HZ
from wearfuse.tables.units import scale_of
from wearfuse_models.layout import AXES, Sensor

# A clock that steps back by more has started again. After a smaller step, rows are repeats.
_RESTART_S = 60
_MOST_RESTARTS = 100
_MOST_GROWTH = 50
_GAP_STEPS = 1.75


def read_log(
    path: Path, open_log: Callable[[Path, Options, Account], Log], options: Options
) -> list[Found]:
    """Read a logger's file: one recording, and another wherever its clock starts again."""
    account = Account([path.name])
    log = open_log(path, options, account)
    own_hz = float(f"{log.rate_hz:.4g}")
    rate_hz = options.rate_hz or own_hz
    _check_rates(path, own_hz, rate_hz)
    account.add_columns([f"{log.device} clock"], "time", "clock time")
    for modality, unit in log.units.items():
        account.add_columns([f"{log.device} {modality}"], modality, unit)
    for flag, given in (("--columns", options.columns), ("--units", options.units)):
        if given:
            account.notes.append(f"{flag} is not used for {path.name}, which states its own.")
    position = options.position or log.position or DEFAULT_POSITION
    sensors = tuple(Sensor(position, own) for own in log.units)
    stretches = _store(log, sensors, account, path)
    if rate_hz != own_hz:
        account.notes.append(f"Interpolated onto {rate_hz:g} Hz, from {own_hz:g} Hz.")
        stretches = [(start_s, _at_rate(rows, own_hz, rate_hz)) for start_s, rows in stretches]
    found: list[Found] = []
    for origin_s, rows in stretches:
        if rows.count > 1:
            name = f"{path.stem} {len(found) + 1}" if found else path.stem
            recording = _long_recording(name, rate_hz, sensors, rows)
            own = Account([path.name], account.columns) if found else account
            start = np.datetime_as_string(np.datetime64(round(1000 * origin_s), "ms"))
            own.notes.append(f"{name} starts at {start.replace('T', ' ')} on the logger's clock.")
            own.notes += _clipping(recording)
            found.append(Found(recording, [], own, origin_s))
    if not found:
        raise no_samples(path)
    return found


def _check_rates(path: Path, own_hz: float, rate_hz: float) -> None:
    least, most = RATE_RANGE_HZ
    if own_hz < least:
        raise WearfuseError(
            f"{path} claims a rate of {own_hz:g} Hz, which no logger has. Download it again."
        )
    if rate_hz > most or own_hz > 10 * most:
        remedy = "Give a lower --rate." if own_hz <= 10 * most else "Download it again."
        raise WearfuseError(f"{path} has a rate of {own_hz:g} Hz, over {most} Hz. {remedy}")
    if rate_hz > _MOST_GROWTH * own_hz:
        raise WearfuseError(
            f"{path} has far fewer rows than {rate_hz:g} Hz takes. Give a lower --rate."
        )


def _store(
    log: Log, sensors: tuple[Sensor, ...], account: Account, path: Path
) -> list[tuple[float, RowFile]]:
    """For each stretch of the clock, its start and its rows in Wearfuse's units."""
    scales = np.repeat([scale_of(*unit) or 1 for unit in log.units.items()], len(AXES))
    stretches: list[tuple[float, RowFile]] = []
    blanked: Blanked = Counter()
    has_samples = False
    for is_restart, (time_s, values) in _rising(log, account):
        if is_restart:
            stretches.append((float(time_s[0]), RowFile(len(scales))))
        if len(stretches) > _MOST_RESTARTS:
            raise WearfuseError(
                f"{path} has a clock that starts again over {_MOST_RESTARTS} times. Download it "
                "from the logger again."
            )
        origin_s, rows = stretches[-1]
        values = values * scales.astype(np.float32)
        labels = np.full(len(time_s), NO_LABEL, np.int32)
        piece = Recording("", "", log.rate_hz, sensors, time_s, values, (), labels)
        values = without_impossible(piece, blanked).values
        has_samples = has_samples or not np.isnan(values).all()
        rows.append(np.round(time_s - origin_s, 6), values)
    account.notes += in_words(blanked)
    return stretches if has_samples else []


def _rising(log: Log, account: Account) -> Iterator[tuple[bool, Batch]]:
    """Yield the rows without repeats, and whether the clock starts anew with them."""
    latest_s, least_step_s = np.inf, 0.25 / log.rate_hz
    for batch_s, batch in log.batches:
        restarts = np.flatnonzero(np.diff(batch_s) < -_RESTART_S) + 1
        for time_s, values in zip(
            np.split(batch_s, restarts), np.split(batch, restarts), strict=True
        ):
            if not len(time_s):
                continue
            is_restart = bool(time_s[0] < latest_s - _RESTART_S)
            so_far_s = np.maximum.accumulate(np.append(-np.inf if is_restart else latest_s, time_s))
            is_new, latest_s = time_s > so_far_s[:-1] + least_step_s, so_far_s[-1]
            if not is_new.all():
                account.skipped["repeats an earlier time"] += int((~is_new).sum())
                time_s, values = time_s[is_new], values[is_new]
            if len(time_s):
                yield is_restart, (time_s, values)


def _at_rate(rows: RowFile, own_hz: float, rate_hz: float) -> RowFile:
    """The rows at whole steps of another rate. Nothing is drawn across a gap."""
    step = own_hz / rate_hz
    margin, size = reach(step) + 2, max(int(PIECE_ROWS * min(step, 1)), 1)
    result = RowFile(rows.read(0, 1)[1].shape[1])
    due = 0
    for start in range(0, rows.count, size):
        time_s, values = rows.read(start - margin, start + size + margin)
        # The margin shapes this piece's last samples, and its own belong to the next.
        until_s = rows.read(min(start + size, rows.count) - 1, start + size)[0][0]
        gaps = np.flatnonzero(np.diff(time_s) * own_hz > _GAP_STEPS) + 1
        for first, end in itertools.pairwise([0, *gaps, len(time_s)]):
            own_s = time_s[first:end]
            numbers = np.arange(
                max(due, np.ceil(own_s[0] * rate_hz - 1e-3)),
                min(own_s[-1], until_s) * rate_hz + 1e-3,
            )
            if len(numbers):
                due = int(numbers[-1]) + 1
                places = np.interp(numbers / rate_hz, own_s, np.arange(len(own_s)))
                # Held at each end, so that a sample there is not taken for missing.
                held = np.pad(values[first:end], ((margin, margin), (0, 0)), "edge")
                result.append(np.round(numbers / rate_hz, 6), resample(held, places + margin, step))
    return result


def _long_recording(
    name: str, rate_hz: float, sensors: tuple[Sensor, ...], rows: RowFile
) -> LongRecording:
    ends = zip(rows.read(0, 1), rows.read(rows.count - 1, rows.count), strict=True)
    time_s, values = map(np.concatenate, ends)
    labels = np.full(len(time_s), NO_LABEL, np.int32)
    return LongRecording(
        DEFAULT_SUBJECT, name, rate_hz, sensors, time_s, values, (), labels, row_file=rows
    )


def _clipping(recording: LongRecording) -> list[str]:
    """What is clipped in the first piece that has any, and how many more pieces have some."""
    clipped = [(p.time_s[[0, -1]], said) for p in pieces_of(recording) if (said := clipping_in(p))]
    if not clipped or recording.row_file.count <= PIECE_ROWS:
        return [sentence for _, said in clipped for sentence in said]
    (start_s, end_s), said = clipped[0]
    where = (
        f"From {start_s:.0f} to {end_s:.0f} s, and in {len(clipped) - 1} later stretches as long"
    )
    return [f"{where}, samples are clipped. In that first one, {sentence}" for sentence in said]
