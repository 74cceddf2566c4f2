"""Clocks that run at the wrong rate, settle as they warm up, and sway with the temperature."""

import math

from .chance import Chance

_WARM_UP_S = 300


class Oscillator:
    def __init__(self, chance: Chance, tolerance: float, warm_up: float, sway: float) -> None:
        """Each of the three is the largest relative error that it may cause."""
        self.rate = 1 + chance.between(-tolerance, tolerance)
        self._warm_up = chance.between(-warm_up, warm_up) * _WARM_UP_S
        self._pace = 2 * math.pi / chance.between(200, 600)
        self._sway = sway / self._pace
        self._phase = chance.between(0, 2 * math.pi)

    def warp(self, seconds: float) -> float:
        return (
            seconds * self.rate
            + self._warm_up * (1 - math.exp(-seconds / _WARM_UP_S))
            + self._sway * (math.sin(self._pace * seconds + self._phase) - math.sin(self._phase))
        )


def crystal(chance: Chance) -> Oscillator:
    return Oscillator(chance, 40e-6, 2e-6, 0.5e-6)


def imu_clock(chance: Chance) -> Oscillator:
    """±1 % at 25 °C and ±1 % over 125 °C: here 3 °C of warming, and a sway of over 1 °C."""
    return Oscillator(chance, 0.01, 500e-6, 200e-6)
