"""The cell's voltage, through a divider on an analogue pin."""

import sys

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Callable  # noqa: UP035

    from machine import ADC


def meter(adc: "ADC | None", divider: float) -> "Callable[[], int]":
    """What gives millivolts, or 0 where no divider is wired."""
    if not adc:
        return lambda: 0
    if sys.platform == "esp32":
        return lambda: int(adc.read_uv() * divider / 1000)
    return lambda: int(adc.read_u16() * divider / 65.535)  # 1 V at full scale
