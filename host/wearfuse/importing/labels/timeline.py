"""Put annotations on a recording's own timeline, whatever their file counts."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from wearfuse.importing.labels.annotations import DAY_S, YEAR_2001_S, Annotation, Clock
from wearfuse.importing.options import Found
from wearfuse.tables.units import scale_of

_YEAR_9999_S = 2.5e11


@dataclass(frozen=True)
class Timeline:
    """A recording's timeline, and what the user has said of the labels' clock."""

    found: Found
    offset_s: float
    rate_hz: float | None

    @property
    def first_s(self) -> float:
        return float(self.found.recording.time_s[0])

    @property
    def last_s(self) -> float:
        return float(self.found.recording.time_s[-1])

    def placed(self, rows: Sequence[Annotation], notes: list[str]) -> list[Annotation]:
        """The annotations in seconds from the recording's start.

        One keeps the clock `ELAPSED` only if it would fall as well in any other recording.
        """
        column = [row for row in rows if row.clock is Clock.COLUMN]
        reading = self._column_reading(column, notes) if column and not self.rate_hz else (1, 0)
        placed = []
        for row in rows:
            if self.rate_hz and row.clock not in (Clock.WALL, Clock.ZONED):
                unit_s, zero_s = 1 / self.rate_hz, 0.0
            elif row.clock is Clock.COLUMN:
                unit_s, zero_s = reading
            else:
                unit_s = _unix_unit_s(row.start)
                zero_s = self._zero_s(row, unit_s)
            start_s, end_s = (round(t * unit_s - zero_s + self.offset_s, 6) for t in row[:2])
            clock = Clock.WALL if zero_s or _is_dated(row) else Clock.ELAPSED
            placed.append(row._replace(start=start_s, end=end_s, clock=clock))
        return placed

    def holds(self, row: Annotation) -> bool:
        """Whether any of a placed annotation lies within the recording."""
        reaches = row.end > self.first_s or row.start == self.first_s
        return reaches and row.start <= self.last_s

    def cuts(self, row: Annotation) -> bool:
        step_s = 1 / self.found.recording.rate_hz
        return row.start < self.first_s - step_s or row.end > self.last_s + 2 * step_s

    def why_none_fits(self, rows: Sequence[Annotation]) -> str:
        """Set the times of annotations that all miss the recording against its own."""
        placed = self.placed(rows, [])
        start_s, end_s = min(row.start for row in placed), max(row.end for row in placed)
        own = f"{self.found.recording.name} runs from {self.first_s:.10g} to {self.last_s:.10g} s"
        if _is_dated(rows[0]) and self.found.origin_s < YEAR_2001_S:
            begins = _unix_unit_s(rows[0].start) * min(row.start for row in rows)
            return (
                f"Its labels are dated, from {_date(begins)}, but {own} and has no date. Give "
                "seconds from its start, or its start as a negative Unix time: "
                f"--label-offset {-begins:.14g} if it began with the first label."
            )
        if self.found.origin_s > YEAR_2001_S:
            own += f", starting at {_date(self._local_origin_s)}"
        return (
            f"Its labels run from {start_s:.10g} to {end_s:.10g} s, and {own}. If the clocks "
            f"differ, give the seconds to add: --label-offset {self.offset_s - start_s:.14g} puts "
            "the first label at the start. If the times count frames or milliseconds, give "
            "--label-rate."
        )

    @property
    def _local_origin_s(self) -> float:
        return self.found.origin_s + (self.found.utc_offset_s or 0)

    def _zero_s(self, row: Annotation, unit_s: float) -> float:
        """What an annotation's clock reads at the recording's start."""
        origin_s = self._local_origin_s if row.clock is Clock.WALL else self.found.origin_s
        if row.start * unit_s > YEAR_2001_S:
            return origin_s if origin_s > YEAR_2001_S else 0
        # A time such as 00:01:30, before the recording's time of day, counts from its start.
        is_daily = row.clock in (Clock.WALL, Clock.ZONED) and origin_s % DAY_S <= row.end
        return origin_s % DAY_S if is_daily else 0

    def _column_reading(self, rows: list[Annotation], notes: list[str]) -> tuple[float, float]:
        """Find the unit and the zero of numbers that were read off a plot of the recording's file.

        They are values of a time column, or numbers of rows if the plot was given none.
        """
        found, readings = self.found, {}
        start, end = min(row.start for row in rows), max(row.end for row in rows)
        by_row = (1 / found.recording.rate_hz, 0.0)
        column = next((c for c in found.account.columns if c["read_as"] == "time"), None)
        if start > YEAR_2001_S and found.origin_s > YEAR_2001_S:
            readings["Unix times"] = _unix_unit_s(start), found.origin_s
        elif column and (unit_s := scale_of("time", column["unit"])):
            readings[f"values of the time column, in {column['unit']}"] = unit_s, found.origin_s
        elif not column and start % 1 == end % 1 == 0:
            readings["numbers of rows"] = by_row
        readings["seconds from the start"] = 1, 0
        readings.setdefault("numbers of rows", by_row)

        def fits(name: str) -> bool:
            unit_s, zero_s = readings[name]
            slack_s = self.last_s / 2
            return -slack_s <= start * unit_s - zero_s <= end * unit_s - zero_s <= 3 * slack_s

        name = next(filter(fits, readings), next(iter(readings)))
        notes.append(f"its times are taken as {name}. If they count otherwise, give --label-rate.")
        return readings[name]


def _is_dated(row: Annotation) -> bool:
    return row.start > YEAR_2001_S


def _unix_unit_s(time: float) -> float:
    """The unit of a number that may be a Unix time in ms, µs or ns. Smaller numbers are seconds."""
    return next((unit for unit in (1e-9, 1e-6, 1e-3) if time * unit > YEAR_2001_S), 1)


def _date(unix_s: float) -> str:
    moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=min(unix_s, _YEAR_9999_S))
    return moment.isoformat(" ", "seconds")
