"""Machine code: where an ESP8266 can keep it, by its `esp` module, and the time that it takes."""

from .processor import Processor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MICROPYTHON_END = 0xA0000
# A guess, for a call that is not made by another; a sensor takes four.
_CALL_S = {"esp8266": 1.2e-3, "esp32": 0.4e-3}


class Esp:
    def __init__(self, processor: Processor) -> None:
        self._processor = processor
        self.boot()

    def boot(self) -> None:
        self._has_room = self._processor.chip != "esp8266"

    def set_native_code_location(self, start: int, length: int) -> None:
        if start % 4096 or start + length > 1 << 20:
            raise ValueError("flash location must be below 1MByte")
        if start < _MICROPYTHON_END:
            raise RuntimeError("that would erase MicroPython itself")
        self._has_room = True

    def viper(self, function: "Callable") -> "Callable":
        if not self._has_room:
            raise MemoryError("memory allocation failed, allocating bytes for native code")

        def timed(*arguments: "Any") -> "Any":
            self._processor.block(_CALL_S[self._processor.chip])
            return function(*arguments)

        return function if function.__name__.startswith("_") else timed
