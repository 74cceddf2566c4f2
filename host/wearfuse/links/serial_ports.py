"""Find a board's serial port, and say why one will not open."""

import errno

import serial
from serial.tools import list_ports

from wearfuse.errors import WearfuseError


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
    try:
        port.open()
    except (OSError, ValueError) as error:
        raise WearfuseError(f"Cannot open {port.port}: {_explain(error)}") from error


def _explain(error: Exception) -> str:
    number = getattr(error, "errno", None)
    # Windows gives no number, and calls a port that is in use "access denied".
    if number in (errno.EBUSY, errno.EAGAIN) or (number is None and "Permission" in str(error)):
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
