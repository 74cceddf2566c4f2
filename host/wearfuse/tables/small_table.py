"""Small tables that people type: protocols, and files of labels."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa

from wearfuse.errors import WearfuseError
from wearfuse.tables.cells import decimal_mark, numbers
from wearfuse.tables.clock_times import ClockTimes, is_clock
from wearfuse.tables.sheet import NoHeaderError, Spelling, open_sheet, word_in
from wearfuse.tables.units import scale_of, split_unit

MOST_BYTES = 16 << 20
_LARGEST_TIME = 1e20  # Past Unix time in nanoseconds.


class MissingColumnsError(WearfuseError):
    """No row of the table names all of the columns that are needed."""


def check_small(path: Path) -> None:
    if not path.is_file() or path.stat().st_size > MOST_BYTES:
        raise WearfuseError(
            f"{path} is not a file of at most {MOST_BYTES >> 20} MB. Check the path."
        )


class SmallTable:
    """A table that a person typed, whose columns are found by role.

    `roles` gives each column's possible names; a header needs all but the `optional`.
    """

    def __init__(
        self,
        path: Path,
        roles: Mapping[str, str],
        spelling: Spelling,
        optional: tuple[str, ...] = (),
    ) -> None:
        self._path, self._roles, self._spelling = path, roles, spelling
        self.zoned: set[str] = set()
        """The roles, of those read by `seconds`, whose times name a zone."""
        check_small(path)
        needed = [role for role in roles if role not in optional]
        try:
            with open_sheet(
                path, lambda row: self._find(row).keys() >= set(needed), spelling
            ) as sheet:
                self._rows, self._columns = list(sheet.rows()), self._find(sheet.names)
        except NoHeaderError:
            raise MissingColumnsError(
                f"{path} has no header. Name its columns {', '.join(needed)}."
            ) from None
        if sheet.skipped:
            raise WearfuseError(
                f"{path} has a row with more cells than its header. Quote any name with a comma."
            )

    def words(self, role: str) -> list[str]:
        if role not in self._columns:
            return [""] * len(self._rows)
        return [word_in(row[self._columns[role][0]]) for row in self._rows]

    def has_unit(self, role: str) -> bool:
        return self._columns[role][1] is not None

    def seconds(self, role: str) -> np.ndarray:
        """Read a column as seconds, from clock times or from numbers in the column's unit."""
        cells, spelling = self.words(role), self._spelling
        if any(map(is_clock, cells)):
            clock = ClockTimes(self._path, spelling.dates)
            clock.add(pa.array(cells))
            seconds, scale = clock.seconds(), 1.0
            if clock.utc_offset_s is not None:
                self.zoned.add(role)
        else:
            everything = [cell for row in self._rows for cell in row]
            decimal = decimal_mark(everything, spelling.decimal, self._path)
            seconds = numbers(pa.array(cells, pa.string()), decimal, np.float64)[0]
            scale = self._columns[role][1] or 1
        for row in np.flatnonzero(~(abs(seconds) < _LARGEST_TIME))[:1]:
            raise WearfuseError(
                f"{self._path}: row {row + 1} has {cells[row][:40]!r} for its {role}. Give a time."
            )
        return seconds * scale

    def _find(self, header: list[str]) -> dict[str, tuple[int, float | None]]:
        """Each role's place, and the scale of any unit of time in its name."""
        found: dict[str, tuple[int, float | None]] = {}
        for place, column in enumerate(header):
            name, unit = split_unit(column.lower())
            words = name.replace("_", " ").split() or [""]
            for role, names in self._roles.items():
                if words[0] in names.split():
                    found.setdefault(role, (place, scale_of("time", unit or words[-1])))
        return found
