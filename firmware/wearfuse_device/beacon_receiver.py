"""Beacons, each with a clock reading that may be late but is never early."""

import time

from machine import Pin
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from wearfuse_device.clock import Ticks
    from wearfuse_device.nrf24l01 import NRF24L01


class BeaconReceiver:
    """With no `irq` pin, a beacon is timed when it is polled for, and the host needs more."""

    def __init__(self, radio: "NRF24L01", irq: "Pin | None") -> None:
        self._radio = radio
        self._irq = irq
        self._ticks: Ticks = -1
        if irq:
            irq.irq(self._stamp, Pin.IRQ_FALLING)

    def receive(self) -> "tuple[bytes, Ticks] | None":
        if self._irq and self._irq.value():
            return None
        packet = self._radio.read()
        ticks = time.ticks_us() if self._ticks < 0 else self._ticks
        if packet or self._irq:
            # In this order, a reading can never be kept for a packet that arrives after it.
            self._ticks = -1
            self._radio.clear()
        return (packet, ticks) if packet else None

    def _stamp(self, _pin: Pin) -> None:
        self._ticks = time.ticks_us()
