"""Restart a board whose main loop has stalled.

`machine.WDT` cannot be stopped, so it would reset a board that was interrupted for an upload.
A timer can be. It cannot see a hang inside the interpreter; the chip's own watchdogs do.
"""

import sys

import machine
from micropython import const

_PATIENCE_S = const(8)


class Watchdog:
    def __init__(self) -> None:
        self._hungry_s = 0
        self._timer = machine.Timer(-1 if sys.platform == "esp8266" else 0)
        self._timer.init(mode=machine.Timer.PERIODIC, period=1000, callback=self._check)

    def feed(self) -> None:
        self._hungry_s = 0

    def close(self) -> None:
        self._timer.deinit()

    def _check(self, _timer: machine.Timer) -> None:
        self._hungry_s += 1
        if self._hungry_s > _PATIENCE_S:
            machine.reset()
