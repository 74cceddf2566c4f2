"""Read a CSV or Parquet table into recordings."""

import codecs
import csv
import io
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from wearfuse.data.recording import NO_LABEL, Recording
from wearfuse.data.table_header import Header, parse_header, unprotect
from wearfuse.errors import WearfuseError
from wearfuse_models.layout import AXES

SUFFIXES = (".csv", ".parquet")
RATE_RANGE_HZ = (1, 2000)
MAX_NAME_CHARACTERS = 200

_HEAD_BYTES = 1 << 18
_MARKED_ENCODINGS = {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


def read_table(path: Path) -> list[Recording]:
    """With no `subject` or `recording` column, the file's name stands for either."""
    is_csv = path.suffix.lower() == ".csv"
    try:
        header, table = _read_csv(path) if is_csv else _read_parquet(path)
        text = {role: _words(table[name], is_csv, path) for role, name in header.text.items()}
        time_s = _numbers(table[header.time.name], np.float64) * header.time.scale
        channels = [_numbers(table[c.name], np.float32) * c.scale for c in header.numbers[1:]]
    except (pa.ArrowException, UnicodeError, csv.Error, OSError) as error:
        reason = str(error).partition("\n")[0][:200].rstrip(". ")
        raise WearfuseError(f"{path} cannot be read as a table: {reason}.") from error
    values = np.stack(channels, axis=1)
    del table, channels

    blank = (list[str](), np.full(len(time_s), NO_LABEL, np.int32))
    subjects, subject = text.get("subject", blank)
    names, name = text.get("recording", blank)
    activities, labels = text.get("activity", blank)
    untimed = ~np.isfinite(time_s)
    if (stray := np.flatnonzero(untimed)[~np.isnan(values[untimed]).all(1)]).size:
        raise WearfuseError(f"{path}: data row {stray[0] + 1} has samples but no time.")
    if np.isinf(values).any():
        row = np.flatnonzero(np.isinf(values).any(1))[0]
        raise WearfuseError(f"{path}: data row {row + 1} holds an infinite value. Leave it empty.")

    group = (subject.astype(np.int64) + 1) * (len(names) + 1) + name
    order = np.flatnonzero(~untimed)
    order = order[np.argsort(group[order], kind="stable")]
    groups = np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(order) else []
    rates = [_rate_hz(time_s[rows], rows, path) for rows in groups]
    if not any(rates):
        raise WearfuseError(f"{path} holds no recording of two rows or more.")
    recordings = []
    for rows, rate_hz in zip(groups, rates, strict=True):
        own = values[rows].reshape(len(rows), -1, len(AXES))
        present = ~np.isnan(own).all((0, 2))
        used = np.unique(labels[rows][labels[rows] != NO_LABEL])
        recordings.append(
            Recording(
                # NO_LABEL is -1, so a row without a name takes the last: the file's.
                subject=[*subjects, path.stem][subject[rows[0]]],
                name=[*names, path.stem][name[rows[0]]],
                rate_hz=rate_hz or max(rates),
                sensors=tuple(s for s, has in zip(header.sensors, present, strict=True) if has),
                time_s=time_s[rows],
                values=np.ascontiguousarray(own[:, present]).reshape(len(rows), -1),
                activities=tuple(activities[code] for code in used),
                labels=np.where(labels[rows] < 0, NO_LABEL, np.searchsorted(used, labels[rows])),
            )
        )
    return recordings


def _read_parquet(path: Path) -> tuple[Header, pa.Table]:
    with pyarrow.parquet.ParquetFile(path) as file:
        header = parse_header(file.schema_arrow.names, str(path), protected=False)
        return header, file.read([*header.text.values(), *(c.name for c in header.numbers)])


def _read_csv(path: Path) -> tuple[Header, pa.Table]:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    encoding = _MARKED_ENCODINGS.get(head[:2], "utf-8-sig")
    try:
        start = codecs.getincrementaldecoder(encoding)().decode(head).lstrip("\r\n")
    except UnicodeError:
        raise WearfuseError(f"{path} is not UTF-8 text. Save it as CSV UTF-8.") from None
    delimiter = max(",;\t", key=next(io.StringIO(start, newline=""), "").count)
    names = next(csv.reader(io.StringIO(start, newline=""), delimiter=delimiter), [])
    header = parse_header(names, str(path), protected=True)
    types = dict.fromkeys(header.text.values(), pa.string())
    types |= {c.name: pa.float64() if c is header.time else pa.float32() for c in header.numbers}
    return header, pyarrow.csv.read_csv(
        path,
        pyarrow.csv.ReadOptions(encoding=encoding.removesuffix("-sig")),
        pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
        pyarrow.csv.ConvertOptions(column_types=types, include_columns=list(types)),
    )


def _numbers(column: pa.ChunkedArray, dtype: type) -> np.ndarray:
    if pa.types.is_temporal(column.type):
        raise pa.ArrowInvalid(f"a column holds {column.type} where numbers belong")
    return column.cast(pa.from_numpy_dtype(dtype), safe=False).to_numpy()


def _words(column: pa.ChunkedArray, is_csv: bool, path: Path) -> tuple[list[str], np.ndarray]:
    """The distinct words of a column, and each row's index among them or `NO_LABEL`."""
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    text = pc.utf8_trim_whitespace(column.cast(pa.string()))
    encoded = pc.if_else(pc.equal(text, ""), None, text).combine_chunks().dictionary_encode()
    words = [unprotect(word) if is_csv else word for word in encoded.dictionary.to_pylist()]
    if any(len(word) > MAX_NAME_CHARACTERS for word in words):
        raise WearfuseError(
            f"{path} has a name over the limit of {MAX_NAME_CHARACTERS} characters."
        )
    return words, encoded.indices.fill_null(NO_LABEL).to_numpy()


def _rate_hz(time_s: np.ndarray, rows: np.ndarray, path: Path) -> float:
    """The rate between gaps; 0 for a single row."""
    steps = np.diff(time_s)
    if not len(steps):
        return 0.0
    if (steps <= 0).any():
        at = int(np.argmax(steps <= 0)) + 1
        raise WearfuseError(
            f"{path}: time does not rise at data row {rows[at] + 1} ({time_s[at - 1]:g} s, then "
            f"{time_s[at]:g} s). Sort the rows, or give each recording its own name."
        )
    rate_hz = 1 / float(steps[steps < 1.75 * np.median(steps)].mean())
    if same_as_whole := abs(rate_hz - round(rate_hz)) < 5e-4 * rate_hz:
        rate_hz = round(rate_hz)
    least, most = RATE_RANGE_HZ
    if not least <= rate_hz <= most:
        raise WearfuseError(
            f"{path} has a rate of {rate_hz:.4g} Hz, outside {least} to {most} Hz. "
            "Check the unit of its time column."
        )
    return float(rate_hz) if same_as_whole else round(rate_hz, 3)
