"""Labels with no header: Audacity's label tracks, and ELAN's usual text export.

A row has up to two names (tier and participant), then its times, then its text. ELAN gives the
begin, the end and the duration, or two of those, each in up to four formats side by side. The
layout is the one under which all of those agree.
"""

import itertools
import math
import statistics
from typing import NamedTuple

from wearfuse.importing.labels.annotations import YEAR_2001_S, Annotation, Annotations
from wearfuse.importing.labels.elan_text import eaf_named_in, without_id
from wearfuse.importing.labels.tool_rows import HEAD_ROWS, Rows, cell_at, seconds_in

# Spans of whole numbers that are typically this long count milliseconds.
_LEAST_MILLISECONDS = 200
# A time code counts whole frames, at a rate that the row does not give.
_TIME_CODE_SLACK_S = 1.0
_SLACK_S = 0.0025


class _Layout(NamedTuple):
    names: int
    formats: int
    has_end: bool
    has_duration: bool

    @property
    def text_at(self) -> int:
        return self.names + self.formats * (1 + self.has_end + self.has_duration)

    def times(self, row: list[str]) -> list[list[str]]:
        """The cells of the begin, and of the end and the duration as far as it has them."""
        cells = [cell_at(row, place) for place in range(self.names, self.text_at)]
        return [cells[at : at + self.formats] for at in range(0, len(cells), self.formats)]

    def span(self, row: list[str]) -> tuple[float, float]:
        start, second = (seconds_in(cells[0]) for cells in self.times(row)[:2])
        return start, second if self.has_end else start + second

    def fits(self, row: list[str]) -> bool:
        times = self.times(row)
        if not all(math.isfinite(seconds_in(cell)) for cells in times for cell in cells):
            return False
        if not all(_agree(cells[0], cell) for cells in times for cell in cells[1:]):
            return False
        start, end = self.span(row)
        if self.has_end and self.has_duration:
            slack_s = _TIME_CODE_SLACK_S if _is_time_code(times[0][0]) else _SLACK_S
            return abs(end - start - seconds_in(times[2][0])) < slack_s
        return end >= start


def read_bare_rows(rows: Rows, separator: str, has_rate: bool) -> Annotations | None:
    """Read rows that have no header, or give None if they are not such labels.

    If the user `has_rate` for its numbers, their unit is not guessed.
    """
    sample = [row for row in rows[:HEAD_ROWS] if not _is_aside(row)]
    layout = _layout_of(sample)
    # Both tools write tabs. ELAN's CSV, which names the tier, is the one exception.
    if layout is None or (separator != "\t" and not layout.names):
        return None
    read = Annotations("ELAN" if layout.text_at > 2 else "Audacity")
    unit_s = 1 if has_rate else _unit_s(layout, list(filter(layout.fits, sample)), read)
    source, track, last_start = "", 1, -math.inf
    for row in rows:
        source = eaf_named_in(row) or source
        if _is_aside(row):
            continue
        start, end = layout.span(row)
        # Tracks follow each other unnamed, and each is in order of time.
        track, last_start = track + (start < last_start), start
        tier = row[0] if layout.names else f"track {track}"
        subject = cell_at(row, 1) if layout.names == 2 else ""
        text = without_id(cell_at(row, layout.text_at))
        read.add(Annotation(start * unit_s, end * unit_s, text, tier, subject, source))
    return read


def _is_aside(row: list[str]) -> bool:
    """Whether a row is Audacity's range of frequencies, or ELAN's line about a file."""
    return row[0] == "\\" or not any(row[1:])


def _layout_of(rows: Rows) -> _Layout | None:
    widest = max(map(len, rows), default=0)
    kinds = ((True, True), (True, False), (False, True))
    scores = {}
    for names, formats, kind in itertools.product(range(3), range(1, 5), kinds):
        layout = _Layout(names, formats, *kind)
        # Audacity's rows may lack their text. Its second number is never a duration.
        is_possible = layout.has_end if layout.text_at == 2 else layout.text_at < widest
        fitting = list(filter(layout.fits, rows)) if is_possible else []
        if fitting and len(fitting) >= len(rows) / 2:
            fits_most = len(fitting) > 0.8 * len(rows)
            # A participant who is known by a number looks like a begin that never changes.
            moves_on = len({row[names] for row in fitting}) > 1
            scores[layout] = (fits_most, moves_on, layout.text_at - names, layout.has_end, names)
    return max(scores, key=scores.__getitem__, default=None)


def _agree(one: str, other: str) -> bool:
    """Whether two cells give one time, each in its own format."""
    slack_s = _TIME_CODE_SLACK_S if _is_time_code(other) else _SLACK_S
    return any(abs(a - b) < slack_s for a in _readings_s(one) for b in _readings_s(other))


def _readings_s(cell: str) -> list[float]:
    seconds = seconds_in(cell)
    return [seconds, seconds / 1000] if cell.isdigit() else [seconds]


def _is_time_code(cell: str) -> bool:
    return cell.count(":") + cell.count(";") == 3


def _unit_s(layout: _Layout, rows: Rows, read: Annotations) -> float:
    """The unit of the first format's numbers. Where it is in doubt, a note says what was taken."""
    first = [cells[0] for row in rows for cells in layout.times(row)]
    if _is_time_code(first[0]):
        read.notes.append("its time codes are taken to count 25 frames a second.")
    if not all(cell.isdigit() for cell in first) or seconds_in(first[0]) > YEAR_2001_S:
        return 1
    if layout.formats > 1:
        # Milliseconds come after every other format but a time code.
        return 1e-3 if _is_time_code(layout.times(rows[0])[0][1]) else 1
    lengths = [end - start for start, end in map(layout.span, rows) if end > start]
    if lengths and statistics.median(lengths) >= _LEAST_MILLISECONDS:
        read.notes.append("its times are taken as milliseconds. For seconds, give --label-rate 1.")
        return 1e-3
    read.notes.append("its times are taken as seconds. For milliseconds, give --label-rate 1000.")
    return 1
