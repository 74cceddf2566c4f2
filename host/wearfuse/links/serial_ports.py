"""Find a board's serial port, open and close it without a reset, and say why one will not open.

A board resets whenever RTS is asserted and DTR is not. Both or neither is harmless.
"""

import contextlib
import errno
import sys
import time

import serial
from serial.tools import list_ports

from wearfuse.errors import WearfuseError

_SILICON_LABS = 0x10C4
BUSY_PATIENCE_S = 1
# pyserial asks Windows for 4096 bytes, which eight nodes fill in under 0.3 s.
_RECEIVE_BYTES, _SEND_BYTES = 1 << 18, 4096


def usb_ports() -> list[str]:
    return sorted(port.device for port in list_ports.comports() if port.vid is not None)


def only_port() -> str:
    ports = usb_ports()
    if not ports:
        raise WearfuseError(
            "No board is on USB. Plug one in with a cable that carries data, and check that "
            "this computer has the driver for its CH340 or CP210x."
        )
    if len(ports) > 1:
        raise WearfuseError(f"There are several USB ports: {', '.join(ports)}. Name one.")
    return ports[0]


def open_port(port: serial.Serial) -> None:
    """Open a port, or say why not. One that has only just been closed may be busy for a moment."""
    deadline_s = time.monotonic() + BUSY_PATIENCE_S
    while True:
        try:
            return open_gently(port)
        except (OSError, ValueError) as error:
            if not _is_busy(error) or time.monotonic() > deadline_s:
                raise WearfuseError(f"Cannot open {port.port}: {_explain(error)}") from error
        time.sleep(0.05)


def open_gently(port: serial.Serial) -> None:
    """Open a port and leave the board running. Raises pyserial's own errors."""
    # Windows's CP210x driver may assert RTS before DTR as it opens, so there we assert them. On
    # other systems that would reset the board: they assert both, and pyserial drops DTR first.
    asserts_later = sys.platform == "win32" and _vendor(port.port) == _SILICON_LABS
    if asserts_later:
        port.rts = port.dtr = False
    else:
        port.dtr = port.rts = True
    port.open()
    if asserts_later:
        port.dtr = True
        port.rts = True
    if hasattr(port, "set_buffer_size"):  # only on Windows, whose driver may say no
        port.set_buffer_size(rx_size=_RECEIVE_BYTES, tx_size=_SEND_BYTES)


def close_port(port: serial.Serial) -> None:
    """Close a port and leave the board running. Windows itself would drop DTR first."""
    with contextlib.suppress(OSError):
        port.rts = False
        port.dtr = False
    port.close()


def _vendor(device: str) -> int | None:
    name = device.removeprefix("\\\\.\\").upper()
    return next((port.vid for port in list_ports.comports() if port.device.upper() == name), None)


def _is_busy(error: Exception) -> bool:
    number = getattr(error, "errno", None)
    # Windows gives no number, and calls a port that is in use "access denied".
    return number in (errno.EBUSY, errno.EAGAIN) or (number is None and "Permission" in str(error))


def _explain(error: Exception) -> str:
    number = getattr(error, "errno", None)
    if _is_busy(error):
        return "another program has it. Close any serial monitor, Thonny or other Wearfuse."
    if number in (errno.EACCES, errno.EPERM):
        return (
            "you have no permission. On Linux, run `sudo usermod -aG dialout $USER` "
            "(uucp on Arch), and log in again."
        )
    others = ", ".join(usb_ports()) or "none"
    if number == errno.ENOENT or "FileNotFound" in str(error):
        return f"there is no such port. Check the cable. USB ports now: {others}."
    return f"it is not a working serial port. USB ports now: {others}."
