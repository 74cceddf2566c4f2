"""One position's motion, as the chips feel it.

It arrives in chunks of running sums, so that the mean over any span, which stands in for a
chip's low-pass filter, costs one subtraction.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

RATE_HZ = 200
CHUNK_ROWS = 1000
MARGIN_ROWS = 60
ACC, GYRO, MAG, GAP = 0, 3, 6, 9
"""The columns: m/s², rad/s, µT, and 1 where the motion is unknown."""
COLUMNS = 10
CHUNK_VALUES = (CHUNK_ROWS + 2 * MARGIN_ROWS + 1) * COLUMNS


class Track:
    def __init__(self, next_chunk: "Callable[[], Sequence[float]]") -> None:
        self._next_chunk = next_chunk
        self._sums: Sequence[float] = ()
        self._first_row = -CHUNK_ROWS

    def seek(self, now_s: float) -> None:
        """Time only goes forward, and means reach at most the margin away from it."""
        while now_s * RATE_HZ >= self._first_row + CHUNK_ROWS:
            self._sums = self._next_chunk()
            self._first_row += CHUNK_ROWS

    def mean(self, column: int, centre_s: float, rows: int, scale: float) -> "list[float]":
        """Three columns, each averaged over `rows` rows and scaled."""
        place = centre_s * RATE_HZ - self._first_row + MARGIN_ROWS + (1 - rows) / 2
        row = int(place)
        late = (place - row) * scale / rows
        early = scale / rows - late
        s, a = self._sums, row * COLUMNS + column
        b = a + rows * COLUMNS
        return [
            (s[b] - s[a]) * early + (s[b + 10] - s[a + 10]) * late,
            (s[b + 1] - s[a + 1]) * early + (s[b + 11] - s[a + 11]) * late,
            (s[b + 2] - s[a + 2]) * early + (s[b + 12] - s[a + 12]) * late,
        ]

    def unknown(self, now_s: float) -> bool:
        """Whether the motion is unknown anywhere near."""
        at = (int(now_s * RATE_HZ) - self._first_row + MARGIN_ROWS) * COLUMNS + GAP
        return self._sums[at + 10 * COLUMNS] > self._sums[at - 30 * COLUMNS]
