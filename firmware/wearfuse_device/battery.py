"""The cell's voltage, through a divider on an analogue pin."""

import sys

from machine import ADC


class Battery:
    def __init__(self, adc: "ADC | None", divider: float) -> None:
        self._adc, self._divider = adc, divider

    def millivolts(self) -> int:
        """0 where no divider is wired."""
        if not self._adc:
            return 0
        if sys.platform == "esp32":
            return int(self._adc.read_uv() * self._divider / 1000)
        return int(self._adc.read_u16() * self._divider / 65.535)  # 1 V at full scale
