"""A board that runs MicroPython, through mpremote: what it holds, its files, and its start."""

import contextlib
import hashlib
import io
import re
import time
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from wearfuse.errors import WearfuseError
from wearfuse.kit.board import BAUDS
from wearfuse.links.serial_ports import open_port
from wearfuse_models.runtime import Report

_READ_S = 3
_START_S = 20
_WATCH_S = 1.5
_STARTED = re.compile(rb"wearfuse started, imu (\d+), radio (\d), model (\d)\r\n")
_TRACEBACK = re.compile(rb"Traceback.*?\n(\w[^\r\n]*)\r?\n", re.DOTALL)

# An ESP8266 needs the firmware's heap back first.
_HELPERS = """\
import gc, hashlib, machine, os, sys
for name in [name for name in sys.modules if name.startswith('wearfuse')]:
    del sys.modules[name]
run = None
gc.collect()
def digest(path):
    hash = hashlib.sha256()
    try:
        with open(path, 'rb') as file:
            for _ in range(0, os.stat(path)[6], 256):
                hash.update(file.read(256))
    except OSError:
        return None
    return hash.digest()
def text(path):
    try:
        with open(path) as file:
            return file.read(80)
    except OSError:
        return ''
def sizes(folder):
    try:
        return [(name, os.stat(folder + '/' + name)[6]) for name in os.listdir(folder or '/')]
    except OSError:
        return []
"""
_FACTS = """(sys.platform, getattr(sys.implementation, '_machine', ''),
getattr(sys.implementation, '_mpy', 0), machine.unique_id()[-4:], text('/kept'), text('/image'),
[name for name, _ in sizes('')], sum(size for name, size in sizes('/spool') if '-' in name))"""


class Facts(NamedTuple):
    chip: str
    build: int
    unit: str
    slot: str
    """The folder that Wearfuse runs from, or nothing."""
    image: str
    """The SHA-256 of the image that Wearfuse wrote, or nothing."""
    files: list[str]
    sample_bytes: int


class Started(NamedTuple):
    imu: int
    radio: bool
    model: bool


class Repl:
    def __init__(self, transport: Any) -> None:
        self._transport = transport
        transport.exec(_HELPERS)

    def facts(self) -> Facts:
        platform, machine, build, unit, slot, image, *held = self._transport.eval(_FACTS)
        # Every kind of ESP32 has the same platform, and only the first has our pins.
        chip = machine.rpartition(" ")[2].lower() if platform == "esp32" and machine else platform
        return Facts(chip, build, unit.hex(), slot if slot in ("/a", "/b") else "", image, *held)

    def read(self, path: str) -> bytes:
        return bytes(self._transport.fs_readfile(path))

    def upload(self, files: Mapping[str, bytes], report: Report) -> list[str]:
        """Write, in order, those that differ. Each takes its name only once it is whole."""
        board = self._transport
        changed = [path for path, data in files.items() if not self._holds(path, data)]
        for folder in sorted({path[:at] for path in changed for at in _slashes(path)}):
            if not board.fs_exists(folder):
                board.fs_mkdir(folder)
        for done, path in enumerate(changed):
            report("Uploading", done, len(changed))
            board.fs_writefile("/incoming", files[path])
            if not self._holds("/incoming", files[path]):
                raise TransportError(f"{path} arrived damaged")
            board.exec(f"os.rename('/incoming', {path!r})")
        return changed

    def restart(self, link: str, baud: int) -> Started:
        """Reset the board, and see the firmware start and keep running."""
        self._transport.exec_raw_no_follow("machine.reset()")
        port, heard, started = self._transport.serial, b"", None
        port.baudrate, port.timeout = baud if link == "serial" else BAUDS[0], 0.1
        deadline_s = time.monotonic() + _START_S
        while time.monotonic() < deadline_s:
            heard = heard[-4096:] + port.read(256)
            if crash := _TRACEBACK.search(heard):
                reason = crash[1].decode(errors="replace")
                raise WearfuseError(f"The firmware stops with {reason}. Try again with --erase.")
            if not started and (started := _STARTED.search(heard)):
                deadline_s = time.monotonic() + _WATCH_S
        if not started:
            raise WearfuseError(
                "The files are on the board, but it did not start. Press its reset button, "
                "check its wiring and its supply, and run this again."
            )
        return Started(int(started[1]), started[2] == b"1", started[3] == b"1")

    def leave(self) -> None:
        """Let the board go back to whatever it was doing."""
        self._transport.exec_raw_no_follow("machine.reset()")

    def _holds(self, path: str, data: bytes) -> bool:
        return bool(self._transport.eval(f"digest({path!r})") == hashlib.sha256(data).digest())


@contextlib.contextmanager
def open_repl(port: str, patience_s: float) -> Iterator[Repl | None]:
    """Interrupt whatever runs. None if MicroPython does not answer in that time."""
    probe = serial.Serial(None, exclusive=True)
    probe.port = port
    open_port(probe)  # only for its errors, which mpremote keeps to itself
    probe.close()
    try:
        with contextlib.closing(SerialTransport(port, timeout=_READ_S)) as transport:
            yield Repl(transport) if _interrupt(transport, patience_s) else None
    except (TransportError, OSError, SyntaxError) as error:
        reason = error.error_output if isinstance(error, TransportExecError) else str(error)
        reason = reason.strip().rpartition("\n")[2][:200]
        if re.search(r"ENOSPC|OSError: 28", reason):
            raise WearfuseError("The board's flash is full. Run `wearfuse collect`.") from error
        raise WearfuseError(
            f"The board on {port} stopped answering ({reason}). Check the cable, and try again."
        ) from error


def _interrupt(transport: Any, patience_s: float) -> bool:
    deadline_s = time.monotonic() + patience_s
    while time.monotonic() < deadline_s:
        # Firmware on a serial link hears Ctrl-C only at its own speed.
        for baud in reversed(BAUDS):
            transport.serial.baudrate = baud
            transport.serial.write(b"\x03")
            time.sleep(0.05)
        time.sleep(0.2)
        transport.serial.timeout = 0.1
        # mpremote prints what it heard when it gives up.
        with contextlib.suppress(TransportError), contextlib.redirect_stdout(io.StringIO()):
            transport.enter_raw_repl(soft_reset=False, timeout_overall=1)
            transport.serial.timeout = _READ_S
            return True
    return False


def _slashes(path: str) -> list[int]:
    return [at for at, character in enumerate(path) if character == "/" and at]
