"""Read a table in Wearfuse's own format, as CSV or Parquet, into recordings."""

import contextlib
import logging
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.tables.columns import Columns, Rows, Source, groups_of, open_source, read_columns
from wearfuse.tables.recording import NO_LABEL, Recording
from wearfuse.tables.sheet import NoHeaderError, Spelling
from wearfuse.tables.table_header import (
    FROM_MODEL,
    MARK_COLUMNS,
    SIMULATED,
    Header,
    has_channel,
    parse_header,
)
from wearfuse_models.layout import AXES

SUFFIXES = (".csv", ".tsv", ".parquet")
RATE_RANGE_HZ = (1, 2000)

_SUMMARIES = {"total", "totals", "sum", "average", "mean"}
_YES = {"1", "1.0", "1,0", "true", "yes"}
_NO = {"0", "0.0", "0,0", "false", "no"}
_log = logging.getLogger("wearfuse")


def read_table(path: Path, spelling: Spelling | None = None) -> list[Recording]:
    """Read a table's recordings.

    With no `subject` or `recording` column, the file's name stands for either.
    """
    with opened_table(path, spelling or Spelling()) as (source, header):
        table = checked_columns(source, header, spelling or Spelling())
    warn_of_skipped(path, table.skipped)
    return recordings_of(path, header, table)


@contextlib.contextmanager
def opened_table(path: Path, spelling: Spelling) -> Iterator[tuple[Source, Header]]:
    try:
        with open_source(path, has_channel, spelling) as source:
            yield source, parse_header(source.names, str(path), protected=source.is_text)
    except NoHeaderError:
        raise WearfuseError(
            f"{path} has no channel named like 'right_wrist_acc_x (m/s^2)'. "
            "If it is another tool's, bring it in with `wearfuse import`."
        ) from None


def checked_columns(
    source: Rows, header: Header, spelling: Spelling, first_row: int = 0
) -> Columns:
    """Read rows in the standard units. `first_row` is how many of the table's came before."""
    channels = [column.place for column in header.channels]
    table = read_columns(source, header.time.place, channels, header.text, spelling)
    table.values *= np.array([column.scale for column in header.channels], np.float32)
    if table.is_clock and np.isfinite(table.time).any():
        table.time = np.round(table.time - np.nanmin(table.time), 6)
    else:
        table.time *= header.time.scale
    untimed = np.flatnonzero(~np.isfinite(table.time))
    for rows, fault in (
        (table.unreadable, f"has {table.example!r} where a number belongs. Correct it"),
        (untimed[~np.isnan(table.values[untimed]).all(1)], "has samples but no time"),
        (
            np.flatnonzero(np.isinf(table.values)) // len(channels),
            "holds an infinite value. Leave it empty",
        ),
    ):
        if len(rows):
            raise WearfuseError(f"{source.path}: data row {first_row + rows[0] + 1} {fault}.")
    _warn_of_odd_marks(source.path, table)
    return table


def _warn_of_odd_marks(path: Path, table: Columns) -> None:
    for mark in table.words.keys() & MARK_COLUMNS:
        if odd := [word for word in table.words[mark][0] if word.lower() not in _YES | _NO]:
            _log.warning("%s: %r in the column %s is taken as 0. Write 1 or 0.", path, odd[0], mark)


def _marked(table: Columns, mark: str, rows: slice | np.ndarray) -> np.ndarray | None:
    """For each of these rows, whether it has a mark; or None if no row has."""
    if mark not in table.words:
        return None
    words, codes = table.words[mark]
    # The last is for an empty cell.
    marked = np.array([*(word.lower() in _YES for word in words), False])[codes[rows]]
    return marked if marked.any() else None


def warn_of_skipped(path: Path, skipped: Mapping[str, int]) -> None:
    for reason, count in skipped.items():
        _log.warning("%s: skipped %d rows, each of which %s.", path, count, reason)


def recordings_of(path: Path, header: Header, table: Columns) -> list[Recording]:
    """Split a whole table into its recordings."""
    groups = list(groups_of(table.words, np.isfinite(table.time)))
    rates = [rate_of(table.time, rows, path) for _, rows in groups]
    if not any(rates):
        raise WearfuseError(f"{path} holds no recording of two rows or more.")
    recordings = []
    for (names, rows), rate_hz in zip(groups, rates, strict=True):
        if not rate_hz and {name.lower() for name in names.values()} & _SUMMARIES:
            _log.warning("%s: skipped a row of totals.", path)
            continue
        recordings.append(recording_of(path, header, table, names, rows, rate_hz or max(rates)))
    return recordings


def recording_of(
    path: Path,
    header: Header,
    table: Columns,
    names: Mapping[str, str],
    rows: slice | np.ndarray,
    rate_hz: float,
) -> Recording:
    """Some rows as a recording, with only the sensors and activities that they have."""
    time_s, activities = table.time[rows], table.words.get("activity", ([],))[0]
    labels = table.words["activity"][1][rows] if activities else np.full(len(time_s), NO_LABEL)
    own = table.values[rows].reshape(len(time_s), -1, len(AXES))
    # A sensor's first row nearly always settles it, which spares a slow pass over the rest.
    present = ~np.isnan(own[0]).all(1)
    if not present.all():
        present = ~np.isnan(own).all((0, 2))
    own = own if present.all() else np.ascontiguousarray(own[:, present])
    used = np.flatnonzero(np.bincount(labels + 1)[1:])
    places = np.append(np.searchsorted(used, np.arange(len(activities))), NO_LABEL)
    from_model = _marked(table, FROM_MODEL, rows)
    return Recording(
        subject=names.get("subject", path.stem),
        name=names.get("recording", path.stem),
        rate_hz=rate_hz,
        sensors=tuple(s for s, has in zip(header.sensors, present, strict=True) if has),
        time_s=time_s,
        values=own.reshape(len(own), -1),
        activities=tuple(activities[code] for code in used),
        labels=places.astype(np.int32)[labels],
        notes={} if _marked(table, SIMULATED, rows) is None else {"simulated": True},
        from_model=None if from_model is None else from_model & (labels != NO_LABEL),
    )


def rate_of(all_s: np.ndarray, rows: slice | np.ndarray, path: Path, first_row: int = 0) -> float:
    """The rate between gaps; 0 for a single row."""
    time_s = all_s[rows]
    steps = np.diff(time_s)
    if not len(steps):
        return 0.0
    if (steps <= 0).any():
        at = int(np.argmax(steps <= 0)) + 1
        row = rows.start + at if isinstance(rows, slice) else rows[at]
        raise WearfuseError(
            f"{path}: time does not rise at data row {first_row + row + 1} "
            f"({time_s[at - 1]:g} s, then {time_s[at]:g} s). "
            "Sort the rows, or give each recording its own name."
        )
    rate_hz = 1 / float(steps[steps < 1.75 * np.median(steps)].mean())
    is_whole = abs(rate_hz - round(rate_hz)) < 5e-4 * rate_hz
    if is_whole:
        rate_hz = round(rate_hz)
    least, most = RATE_RANGE_HZ
    if not least <= rate_hz <= most:
        raise WearfuseError(
            f"{path} has a rate of {rate_hz:.4g} Hz, outside {least} to {most} Hz. "
            "Check the unit of its time column."
        )
    return float(rate_hz) if is_whole else round(rate_hz, 3)
