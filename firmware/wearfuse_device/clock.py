"""A microsecond clock that does not wrap, from ticks that do every 17.9 minutes."""

import time

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    Ticks = Any
    """An integer, which the ESP32's stubs keep opaque."""


class Clock:
    """It must be read at least once in every wrap."""

    def __init__(self) -> None:
        self.wraps = 0
        self._ticks: Ticks = time.ticks_us()

    def read(self) -> "Ticks":
        """The ticks, to go with `wraps`. This allocates nothing."""
        ticks: Ticks = time.ticks_us()
        if ticks < self._ticks:
            self.wraps += 1
        self._ticks = ticks
        return ticks

    def now_us(self) -> int:
        return self.read() | self.wraps << 30

    def at_us(self, ticks: "Ticks") -> int:
        """The time of a `ticks_us` reading from the last few minutes."""
        return self.now_us() - time.ticks_diff(self._ticks, ticks)
