"""One direction of one Wi-Fi hop: delay always; bursts of loss, copies and disorder if asked."""

from .chance import Chance

_BURST_S = 0.15


class Channel:
    def __init__(self, loss: float, chance: Chance) -> None:
        self._loss, self._chance = loss, chance
        self._bad = True
        self._until_s = 0.0
        self._last_s = 0.0

    def arrivals(self, now_s: float) -> "list[float]":
        """When a packet sent now arrives: never, once or twice."""
        chance, loss = self._chance, self._loss
        while 0 < loss < 1 and self._until_s <= now_s:
            self._bad = not self._bad
            self._until_s += chance.exponential(_BURST_S * (1 if self._bad else (1 - loss) / loss))
        if loss and self._bad:
            return []
        arrival_s = self._last_s = max(self._last_s, now_s + 0.7e-3 + chance.exponential(1.5e-3))
        luck = chance.random()
        if luck < loss / 10:
            return [arrival_s, arrival_s + chance.between(0, 0.1)]
        if luck < loss / 3:
            return [arrival_s + chance.between(0.02, 0.3)]
        return [arrival_s]
