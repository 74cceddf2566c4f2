"""Pin maps that are safe, and the checks that any other must pass."""

from collections.abc import Mapping

from wearfuse.errors import WearfuseError

CHIPS = ("esp8266", "esp32")
DEFAULT_PINS = {
    "esp8266": {"sda": 4, "scl": 0, "ce": 15, "csn": 16, "irq": 5},
    "esp32": {
        **{"sda": 21, "scl": 22, "ce": 26, "csn": 27, "irq": 25},
        **{"sck": 18, "miso": 19, "mosi": 23, "battery": 35},
    },
}
ESP8266_SPI = {"sck": 14, "miso": 12, "mosi": 13}
"""Fixed by the chip."""

_USABLE = {
    "esp8266": {0, 2, 4, 5, 15, 16},  # 12 to 14 are the SPI bus, 1 and 3 the serial line
    "esp32": {4, 5, 13, 14, 16, 17, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33, 34, 35, 36, 39},
}
_INPUTS = ("irq", "miso", "battery")


def check_pins(chip: str, pins: Mapping[str, int]) -> None:
    for signal, pin in pins.items():
        if type(pin) is not int:
            raise WearfuseError(f"The pin for {signal} must be a GPIO's number, not {pin!r}.")
        if signal not in DEFAULT_PINS[chip]:
            known = ", ".join(DEFAULT_PINS[chip])
            raise WearfuseError(f"An {chip.upper()} has no signal {signal!r}. It has {known}.")
        sharing = [other for other, number in pins.items() if number == pin and other != signal]
        problem = f"{sharing[0]} is there too" if sharing else _problem(chip, signal, pin)
        if problem:
            raise WearfuseError(
                f"{signal} cannot be on GPIO{pin}: {problem}. "
                f"The usual place is GPIO{DEFAULT_PINS[chip][signal]}."
            )


def _problem(chip: str, signal: str, pin: int) -> str | None:
    if chip == "esp32":
        if pin in (0, 2, 12, 15):
            return "its level at reset decides whether the board boots"
        if pin >= 34 and signal not in _INPUTS:
            return "it is an input only"
        if signal == "battery" and pin < 32:
            return "only GPIO32 to GPIO39 can measure while Wi-Fi is on"
    elif pin in (0, 2) and signal in ("sda", "irq"):
        return f"the board boots only while that pin is high, and {signal} can be low at reset"
    elif pin == 15 and signal != "ce":
        return f"the board boots only while that pin is low, and {signal} idles high"
    elif pin == 16 and signal in ("sda", "scl"):
        return "it cannot be an open-drain pin"
    return None if pin in _USABLE[chip] else "it is taken by the flash or a bus, or does not exist"
