"""A microsecond clock that does not wrap, from ticks that do every 17.9 minutes."""

import time


class Clock:
    """It must be read at least once in every wrap."""

    def __init__(self) -> None:
        self.wraps = 0
        self._ticks = time.ticks_us()

    def read(self) -> int:
        """The ticks, to go with `wraps`. This allocates nothing."""
        ticks = time.ticks_us()
        if ticks < self._ticks:
            self.wraps += 1
        self._ticks = ticks
        return ticks

    def now_us(self) -> int:
        return self.read() | self.wraps << 30

    def at_us(self, ticks: int) -> int:
        """The time of a `ticks_us` reading from the last few minutes."""
        return self.now_us() - time.ticks_diff(self._ticks, ticks)
