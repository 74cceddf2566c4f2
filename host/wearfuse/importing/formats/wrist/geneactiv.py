"""GENEActiv's .bin, as its manual describes it.

It is text: a header, which has the calibration, and then pages. A page has its time, and 300
samples of 12 hexadecimal digits: three for each axis, and three for the light and the button.
"""

import binascii
import contextlib
import datetime
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.formats.wrist.log import (
    BATCH_BYTES,
    DAMAGED,
    Batch,
    Log,
    no_samples,
    position_in,
    sample_times,
    twelve_bit_numbers,
)
from wearfuse.importing.options import Account, Options

_PAGE = b"Recorded Data"
_PAGE_SAMPLES, _SAMPLE_DIGITS = 300, 12
_MOST_HEADER_BYTES = 1 << 16
_PAGE_TIME = re.compile(rb"Page Time:(\d{4})-(\d\d?)-(\d\d?) (\d\d?):(\d\d):(\d\d)[:.](\d{1,3})")
_DATA_START = re.compile(rb"Measurement Frequency:[^\n]*\n")
_NUMBER = re.compile(r"-?\d{1,9}(\.\d+)?")
# A page that starts within this share of a page from the last one's end follows it with no pause.
_SLACK = 0.2
_BATCH_PAGES = 600


def is_geneactiv(path: Path) -> bool:
    with path.open("rb") as file:
        return b"Device Identity" in file.read(64)


def open_geneactiv(path: Path, options: Options, account: Account) -> Log:
    """Read the header and the pages' times."""
    with path.open("rb") as file:
        text = file.read(_MOST_HEADER_BYTES).partition(_PAGE)[0].decode(errors="ignore")
    header = dict(line.partition(":")[::2] for line in text.splitlines())

    def number(name: str) -> float:
        found = _NUMBER.match(header.get(name, "").strip().replace(",", "."))
        if not found or (float(found[0]) <= 0 and "offset" not in name):
            raise WearfuseError(
                f"{path} has no {name} in its header. Download it from the logger again."
            )
        return float(found[0])

    stated_hz = number("Measurement Frequency")
    gains, offsets = (
        np.array([number(f"{axis} {name}") for axis in "xyz"], np.float32)
        for name in ("gain", "offset")
    )
    start_s = np.array([start_s for start_s, _ in _pages(path)])
    page_s = _PAGE_SAMPLES / stated_hz
    is_used = ~np.isnan(start_s)
    is_used[is_used] = ~_is_stray(start_s[is_used], page_s)
    if not is_used.any():
        raise no_samples(path)
    account.skipped[DAMAGED] += _PAGE_SAMPLES * int((~is_used).sum())
    stated_pages = header.get("Number of Pages", "").strip()
    if re.fullmatch("[0-9]{1,9}", stated_pages) and int(stated_pages) > len(start_s):
        account.notes.append(f"{path.name} has only {len(start_s)} of its {stated_pages} pages.")
    lasts_s = np.diff(start_s[is_used], append=np.inf)
    is_followed = np.abs(lasts_s / page_s - 1) < _SLACK
    page_s = float(lasts_s[is_followed].mean()) if is_followed.any() else page_s
    step_s = np.where(is_followed, lasts_s, page_s) / _PAGE_SAMPLES
    batches = ((t, (100 * c - offsets) / gains) for t, c in _counts(path, is_used, step_s))
    position = position_in(header.get("Device Location Code", ""))
    return Log("GENEActiv", _PAGE_SAMPLES / page_s, {"acc": "g"}, position, batches)


def _pages(path: Path) -> Iterator[tuple[float, bytes]]:
    """Yield each page's time and samples. A damaged page's time is NaN."""
    with path.open("rb") as file:
        text = file.read(_MOST_HEADER_BYTES)
        pages = text.split(_PAGE)[1:]
        while pages and (more := file.read(BATCH_BYTES)):
            yield from map(_read_page, pages[:-1])
            pages = (pages[-1][:BATCH_BYTES] + more).split(_PAGE)
        yield from map(_read_page, pages[:-1])
        yield from (_read_page(page, may_be_cut=True) for page in pages[-1:])


def _read_page(page: bytes, may_be_cut: bool = False) -> tuple[float, bytes]:
    clock, data_start = _PAGE_TIME.search(page), _DATA_START.search(page)
    if clock and data_start:
        digits = page[data_start.end() :].partition(b"\n")[0].rstrip(b"\r\0 ")
        whole = len(digits) // _SAMPLE_DIGITS
        if len(digits) == _PAGE_SAMPLES * _SAMPLE_DIGITS or (
            may_be_cut and 0 < whole < _PAGE_SAMPLES
        ):
            year, month, day, hour, minute, second, millis = map(int, clock.groups())
            with contextlib.suppress(ValueError):
                start = datetime.datetime(year, month, day, hour, minute, second, 0, datetime.UTC)
                samples = binascii.unhexlify(digits[: whole * _SAMPLE_DIGITS])
                return start.timestamp() + millis / 1000, samples
    return np.nan, b""


def _is_stray(start_s: np.ndarray, page_s: float) -> np.ndarray:
    """Find pages with a wrong time, between two that agree. There is no checksum to show them."""
    is_stray = np.zeros(len(start_s), bool)
    before_s, own_s, after_s = start_s[:-2], start_s[1:-1], start_s[2:]
    agree = np.abs((after_s - before_s) / page_s - 2) < _SLACK
    is_stray[1:-1] = agree & (np.abs((own_s - before_s) / page_s - 1) > _SLACK)
    return is_stray


def _counts(path: Path, is_used: np.ndarray, step_s: np.ndarray) -> Iterator[Batch]:
    pages = itertools.compress(_pages(path), is_used)
    for first in range(0, len(step_s), _BATCH_PAGES):
        starts_s, samples = zip(*itertools.islice(pages, _BATCH_PAGES), strict=True)
        sizes = np.array([2 * len(own) // _SAMPLE_DIGITS for own in samples])
        numbers = twelve_bit_numbers(np.frombuffer(b"".join(samples), np.uint8)[None])
        time_s = sample_times(np.array(starts_s), step_s[first : first + _BATCH_PAGES], sizes)
        yield time_s, numbers.reshape(-1, 4)[:, :3].astype(np.float32)
