"""Drain the IMU's FIFO into numbered blocks, and get the IMU going again whenever it stops.

The FIFO has no timestamps. Each block says how many samples were waiting at a known instant,
which brackets the last of them within one period. The instants are spread at random over the
period on purpose, so that many brackets together pin the IMU's clock far more tightly.

A run is a stretch with no sample missing; every restart of the FIFO begins a new one.
While the IMU is well, `poll` allocates nothing.
"""

import struct
import time

from micropython import const

from wearfuse_device.clock import Clock
from wearfuse_device.i2c_bus import open_bus
from wearfuse_device.mpu9250 import MPU9250
from wearfuse_device.outbox import Outbox
from wearfuse_device.protocol import BLOCK_FIELDS, BLOCK_HEADER, MAX_SAMPLES

_RETRY_US = const(500_000)


class Sampler:
    """`tick_us` is how long the board may oversleep; that last stretch is spun instead."""

    def __init__(self, pins: dict, clock: Clock, outbox: Outbox, boot: int, tick_us: int) -> None:
        self.imu: MPU9250 | None = None
        self._pins = pins["scl"], pins["sda"]
        self._clock = clock
        self._outbox = outbox
        self._boot = boot
        self._tick_us = tick_us
        self._due = time.ticks_us()
        self._period_ms = self._batch = 0
        self._number = self._first = self._run = self._dither = self._empty = 0

    def start(self, period_ms: int, batch: int) -> None:
        """Make blocks of about `batch` samples; a period of 0 stops."""
        changed = period_ms != self._period_ms
        self._period_ms, self._batch = period_ms, batch
        if changed and period_ms and self.imu:
            try:
                self._restart(self.imu)
            except OSError:
                self.imu = None

    def poll(self) -> int:
        """Returns the microseconds that may pass before the next call."""
        if self.imu and not self._period_ms:
            self._due = time.ticks_us()
            return _RETRY_US
        early = time.ticks_diff(self._due, time.ticks_us())
        if early > self._tick_us:
            return early - self._tick_us
        if early > 0:
            time.sleep_us(early)
        try:
            if self.imu:
                self._drain(self.imu)
            else:
                self._due = time.ticks_add(time.ticks_us(), _RETRY_US)
                self.imu = MPU9250(open_bus(*self._pins))
                if self._period_ms:
                    self._restart(self.imu)
        except OSError:
            self.imu = None
        return max(0, time.ticks_diff(self._due, time.ticks_us()) - self._tick_us)

    def _restart(self, imu: MPU9250) -> None:
        imu.start(self._period_ms)
        self._run = (self._run + 1) & 0xFFFF
        self._empty = 0
        self._due = time.ticks_add(time.ticks_us(), 1500 * self._period_ms)

    def _drain(self, imu: MPU9250) -> None:
        ticks = self._clock.read()
        waiting = imu.waiting()
        span_us = time.ticks_diff(time.ticks_us(), ticks)
        count = min(waiting, MAX_SAMPLES)
        self._empty = 0 if count else self._empty + 1
        if self._empty > 3:
            raise OSError
        if count:
            outbox = self._outbox
            offset = outbox.vacancy()
            if not imu.read(outbox.buffer, offset + BLOCK_HEADER, count):
                self._restart(imu)
                return
            # fmt: off
            struct.pack_into(
                BLOCK_FIELDS, outbox.buffer, offset,
                self._boot, self._number, outbox.session, self._run, self._first,
                self._clock.wraps, ticks, min(span_us, 0xFFFF), waiting, self._period_ms, imu.axes,
            )
            # fmt: on
            outbox.add(self._boot, self._number, BLOCK_HEADER + 2 * imu.axes * count)
            self._number += 1
            self._first += count
        if waiting == count:
            # Any regular step would fall into rhythm with some IMU's clock.
            self._dither = (self._dither * 75 + 74) % 65537
            pause = (1000 * self._batch - 500 + self._dither % 1000) * self._period_ms
            self._due = time.ticks_add(ticks, pause)
