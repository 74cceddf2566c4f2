"""Cut the log.bin of an ActiGraph's .gt3x into its records, and step over any damage.

A record is the byte 1E, a type, a time, a size, that many bytes, and a checksum.
"""

import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from wearfuse.importing.formats.wrist.log import BATCH_BYTES

_SEPARATOR = 0x1E
_HEAD = struct.Struct("<xBIH")
_LONGEST_BYTES = _HEAD.size + 0xFFFF + 1
# Among damaged bytes, one false record in 256 has a right checksum. So after damage, a record
# must also be near the last in time, or be followed by another.
_NEAR_S = 60 * 86400
_MOST_FALSE_STARTS = 2_000_000


class Record(NamedTuple):
    kind: int
    time_s: int
    payload: bytes


class Records:
    """Iterates over a log's sound records, in batches."""

    def __init__(self, log: IO[bytes]) -> None:
        self._log = log
        self.damaged_bytes = 0
        self._false_starts = 0
        self._last_s = 0
        self._is_lost = False

    def __iter__(self) -> Iterator[list[Record]]:
        data = b""
        while more := self._log.read(BATCH_BYTES):
            data += more
            records, used = self._cut(data, len(data) - _LONGEST_BYTES)
            data = data[used:]
            yield records
        yield self._cut(data, len(data))[0]

    def _cut(self, data: bytes, stop: int) -> tuple[list[Record], int]:
        """The records that start before `stop`, and where the next one may."""
        # With the XOR of all the bytes before each place, any record is checked in one step.
        so_far = b"\0" + np.bitwise_xor.accumulate(np.frombuffer(data, np.uint8)).tobytes()
        records, place = [], 0
        while place < stop:
            if data[place] == _SEPARATOR and place + _HEAD.size < len(data):
                kind, time_s, size = _HEAD.unpack_from(data, place)
                end = place + _HEAD.size + size + 1
                is_sound = end <= len(data) and so_far[place] ^ so_far[end] == 0xFF
                if is_sound and (not self._is_lost or self._fits(time_s, data[end : end + 1])):
                    records.append(Record(kind, time_s, data[place + _HEAD.size : end - 1]))
                    place, self._last_s, self._is_lost = end, time_s, False
                    continue
            place = self._next_start(data, place, stop)
        return records, place

    def _fits(self, time_s: int, following: bytes) -> bool:
        return abs(time_s - self._last_s) < _NEAR_S or _SEPARATOR in following

    def _next_start(self, data: bytes, place: int, stop: int) -> int:
        found = data.find(_SEPARATOR, place + 1, stop)
        end = stop if found < 0 else found
        # Zeros between records are no damage.
        if self._is_lost or data[place:end].strip(b"\0"):
            self.damaged_bytes += end - place
            self._is_lost = True
        self._false_starts += 1
        if self._false_starts > _MOST_FALSE_STARTS:
            raise ValueError("its log is not made of records")
        return end
