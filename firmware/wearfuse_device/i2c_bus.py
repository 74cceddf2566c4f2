"""Open an I2C bus that a half-finished transfer may have left stuck."""

import time

from machine import Pin, SoftI2C


def open_bus(scl_pin: int, sda_pin: int) -> SoftI2C:
    """A chip interrupted in mid-byte holds SDA low until it has been clocked out of it."""
    sda = Pin(sda_pin, Pin.OPEN_DRAIN, value=1)
    scl = Pin(scl_pin, Pin.OPEN_DRAIN, value=1)
    for _ in range(20):
        for level in (0, 1):
            scl.value(level)
            time.sleep_us(5)
    # Creating a SoftI2C sends the STOP.
    return SoftI2C(scl=scl, sda=sda, freq=400_000)
