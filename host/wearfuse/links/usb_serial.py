"""USB serial, to a relay or to one node. A cable that is pulled out is picked up again."""

import contextlib
import time

import serial

from wearfuse.links.serial_ports import close_port, open_gently, open_port
from wearfuse.links.stream import StreamLink, serial_bytes_per_s

_POLL_S = 0.02


class SerialLink(StreamLink):
    """A link to one board over a USB serial port."""

    advice = "Check that the board is set up for the serial link, at this baud rate."

    def __init__(self, name: str, device: str, baud: int) -> None:
        super().__init__(name)
        self._port = serial.Serial(None, baud, timeout=_POLL_S, write_timeout=0.1, exclusive=True)
        self._port.port = device
        open_port(self._port)

    def bytes_per_s(self) -> float:
        return serial_bytes_per_s(self._port.baudrate)

    def read(self, timeout_s: float) -> bytes:
        try:
            if not self._port.is_open:
                open_gently(self._port)
            waiting = self._port.in_waiting
            return bytes(self._port.read(waiting or 1)) if waiting or timeout_s > 0 else b""
        except OSError:
            close_port(self._port)
            time.sleep(max(timeout_s, 0))
            return b""

    def write(self, data: bytes) -> None:
        with contextlib.suppress(OSError):
            self._port.write(data)

    def close(self) -> None:
        close_port(self._port)
