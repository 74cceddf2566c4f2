"""Judge a window at each hop, tell whoever listens, and log the spans of activity to flash.

A log file is a version byte, the boot, the length of the names and the names, and then entries:
when an activity ended, in tenths of a second, and which it was. The first entry only marks the
start. The log is written once a minute, to spare the flash, and the oldest files give way.
"""

import os
import struct
import sys
import time

from micropython import const

from wearfuse_device import wire
from wearfuse_device.recogniser import DELAY_MS, Recogniser

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_FLUSH_TENTHS = const(600)
_FILE_BYTES = const(3800)
_FILES = const(48)


class Announcer:
    """With `prints`, each new activity is also a line of text on the serial port."""

    def __init__(self, boot: int, prints: bool) -> None:
        self.recogniser: Any = None
        self._boot, self._prints, self._due = boot, prints, time.ticks_ms()
        self._entries = b""
        self._activity = self._tenths = self._flushed = -1
        self._file, self._written = 0, _FILE_BYTES
        try:
            os.mkdir("/log")
        except OSError:
            for entry in os.ilistdir("/log"):
                self._file = max(self._file, int(entry[0]))

    def load(self) -> Recogniser:
        with open("/model.wfm", "rb") as file:
            self.recogniser = recogniser = Recogniser(file.read(os.stat("/model.wfm")[6]))
        self._due = time.ticks_add(time.ticks_ms(), recogniser.window_ms)
        return recogniser

    def wait_us(self) -> int:
        return 1000 * min(time.ticks_diff(self._due, time.ticks_ms()), 1000)

    def announce(self, now_us: int) -> bytes:
        """Call this when there is no more to wait. Returns a Prediction without its tag."""
        recogniser = self.recogniser
        late_ms = min(-self.wait_us() // 1000, recogniser.hop_ms // 2)
        self._due = time.ticks_add(time.ticks_ms(), recogniser.hop_ms - late_ms)
        activity, end_us = recogniser.judge(), now_us - 1000 * DELAY_MS
        name = recogniser.names()[activity]
        if self._tenths < 0:
            self._flushed = self._tenths = max(0, end_us // 1000 - recogniser.window_ms) // 100
        elif activity != self._activity:
            self._entries += struct.pack("<IB", self._tenths, self._activity)
        if self._prints and activity != self._activity:
            output: Any = sys.stdout
            output.buffer.write(name + b"\r\n")
        self._activity, self._tenths = activity, end_us // 100_000
        if self._tenths - self._flushed >= _FLUSH_TENTHS:
            self.flush()
        fields = end_us, recogniser.window_ms, min(2 * recogniser.confidence, 0xFFFF)
        return wire.join(
            wire.PREDICTION, self._boot, struct.pack(wire.FIELDS[wire.PREDICTION], *fields) + name
        )

    def flush(self) -> None:
        if self._tenths == self._flushed:
            return
        data = self._entries + struct.pack("<IB", self._tenths, self._activity)
        is_new = self._written >= _FILE_BYTES
        if is_new:
            names = b"\n".join(self.recogniser.names()[: self.recogniser.classes + 2])
            head = struct.pack("<BIH", 1, self._boot, len(names)) + names
            data = head + struct.pack("<IB", self._flushed, 0) + data
            self._file, self._written = self._file + 1, 0
        self._entries, self._flushed = b"", self._tenths
        try:
            with open("/log/%d" % self._file, "ab") as file:
                self._written += file.write(data)
        except OSError:
            self._written = _FILE_BYTES
        try:
            if is_new:
                os.remove("/log/%d" % (self._file - _FILES))
        except OSError:
            pass
