"""Seeded randomness that is the same under MicroPython, whose `random` has one shared state."""

import math


class Chance:
    def __init__(self, seed: int) -> None:
        self._state = 0
        for step in range(4):
            mixed = (self._state ^ self._state >> 13) * 2654435761
            self._state = (mixed + seed + step) % 2147483646
        self._state += 1

    def random(self) -> float:
        self._state = self._state * 48271 % 2147483647
        return self._state / 2147483647

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self.random()

    def exponential(self, mean: float) -> float:
        return -mean * math.log(self.random())

    def spawn(self) -> "Chance":
        return Chance(int(self.random() * 2147483647))

    def noise(self, count: int) -> bytes:
        return bytes(int(self.random() * 256) for _ in range(count))
