"""Ask a MicroPython board what it holds, write its files and restart it, through mpremote."""

import contextlib
import hashlib
import io
import math
import re
import time
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from wearfuse.errors import WearfuseError
from wearfuse.kit.board import BAUDS
from wearfuse.kit.chips import CHIPS
from wearfuse.links.serial_ports import BUSY_PATIENCE_S, close_port, open_port
from wearfuse.usb import board_code
from wearfuse_models.progress import Report

ROMFS_PROBLEM = (
    "is the FLASH_2M_ROMFS variant, which keeps files where the firmware puts its machine code."
)

_READ_S = 3
# One write to littlefs can stall for 20 s, when its folder holds hundreds of files.
_STALL_S = 60
_START_S = 30
_LONGEST_START_S = 180
_WATCH_S = 1.5
_BLOCK_BYTES = 4088  # of a file, beside littlefs's own pointers
_INLINE_BYTES = 128  # a file this small lies in its folder's block
_PREPARING = b"wearfuse prepares its flash"
_STARTED = re.compile(rb"wearfuse started, imu (\d+), radio (\d), model (\d)\r\n")
_TRACEBACK = re.compile(rb"Traceback.*?\n(\w[^\r\n]*)\r?\n", re.DOTALL)
_SIGN_OF_LIFE = re.compile(rb"Traceback|KeyboardInterrupt|MicroPython|wearfuse")
_LATER_ESP32 = re.compile(r"esp32-?(s[1-9]|[a-ce-rt-z]\d)")


class FlashFullError(WearfuseError):
    """The board's flash has no room. Nothing that the board needs has been changed."""


class CrashError(WearfuseError):
    def __init__(self, reason: str) -> None:
        super().__init__(f"The firmware stops with {reason}. Try again with --erase.")
        self.reason = reason


class Facts(NamedTuple):
    chip: str
    build: int
    unit: str
    slot: str
    """The folder that Wearfuse runs from, or nothing."""
    image: str
    """The SHA-256 of the image that Wearfuse wrote, or nothing."""
    has_program: bool
    sample_bytes: int
    mounts: bool
    """Whether its file system can be read at all."""
    has_romfs: bool
    """Whether it is an ESP8266 whose image keeps files where machine code must go."""


class Started(NamedTuple):
    imu: int
    radio: bool
    model: bool


class Repl:
    def __init__(self, transport: Any) -> None:
        self._transport = transport
        for code in (board_code.QUIET, board_code.REMOUNT, board_code.FILES, board_code.SPOOL):
            transport.exec(code)

    def facts(self) -> Facts:
        told = self._transport.eval(board_code.FACTS)
        chip = chip_name(told["platform"], told["machine"])
        return Facts(
            chip=chip,
            build=told["build"],
            unit=told["unit"].hex(),
            slot=told["kept"] if told["kept"] in ("/a", "/b") else "",
            image=told["image"],
            has_program=told["main"],
            sample_bytes=told["samples"],
            mounts=told["mounts"],
            has_romfs=chip in CHIPS and CHIPS[chip].port.machine_code_in_flash and told["romfs"],
        )

    def read(self, path: str) -> bytes:
        return bytes(self._transport.fs_readfile(path))

    def upload(self, files: Mapping[str, bytes], report: Report) -> list[str]:
        """Write, in order, those that differ. Each takes its name only once it is whole."""
        board = self._transport
        report("Comparing", 0, 0)
        # A trial that is still to come would start the other folder instead of these files.
        board.exec("mend_sectors(); delete('/trial'); delete('/incoming')")
        held = {path: board.eval(f"held({path!r})") for path in files}
        changed = [path for path, data in files.items() if held[path][0] != _digest(data)]
        folders = sorted({path[:at] for path in changed for at in _slashes(path)})
        folders = [folder for folder in folders if not board.fs_exists(folder)]
        sizes = [(_blocks(held[path][1]), _blocks(len(files[path]))) for path in changed]
        is_tight = bool(changed) and self._make_room(sizes, len(folders))
        for folder in folders:
            board.fs_mkdir(folder)
        for done, path in enumerate(changed):
            report("Uploading", done, len(changed))
            if is_tight:
                board.exec(f"delete({path!r})")
            board.fs_writefile("/incoming", files[path])
            if board.eval("held('/incoming')")[0] != _digest(files[path]):
                raise TransportError(f"{path} arrived damaged")
            board.exec(f"os.rename('/incoming', {path!r})")
        return changed

    def restart(self, link: str, baud: int, report: Report) -> Started:
        """Reset the board, and see the firmware start and keep running."""
        report("Starting", 0, 0)
        # The firmware counts its crashes in this memory, and new files deserve a new count.
        self._transport.exec_raw_no_follow("machine.RTC().memory(b''); machine.reset()")
        port, heard, started = self._transport.serial, b"", None
        port.baudrate, port.timeout = baud if link == "serial" else BAUDS[0], 0.1
        deadline_s, last_s = time.monotonic() + _START_S, time.monotonic() + _LONGEST_START_S
        while time.monotonic() < deadline_s:
            heard = heard[-4096:] + port.read(256)
            if crash := _TRACEBACK.search(heard):
                raise CrashError(crash[1].decode(errors="replace"))
            if not started and (started := _STARTED.search(heard)):
                deadline_s = time.monotonic() + _WATCH_S
            if not started and _PREPARING in heard:
                report("Preparing the flash, which takes up to a minute", 0, 0)
                heard = heard.rpartition(_PREPARING)[2]
                deadline_s = min(time.monotonic() + _START_S, last_s)
        if not started:
            raise WearfuseError(
                "The files are on the board, but it did not start. Press its reset button, "
                "check its wiring and its supply, and run this again."
            )
        return Started(int(started[1]), started[2] == b"1", started[3] == b"1")

    def leave(self) -> None:
        """Let the board go back to whatever it was doing."""
        self._transport.exec_raw_no_follow("machine.reset()")

    def _make_room(self, sizes: list[tuple[int, int]], new_folders: int) -> bool:
        """See that files fit, given their old and new blocks.

        Returns whether they fit only if each old file is deleted before its new one is written.
        """
        board = self._transport
        growth = 2 * new_folders + sum(max(0, new - old) for old, new in sizes)
        ample = growth + max(new for _, new in sizes)
        free = self._free_blocks()
        if free < ample:
            # The spare folder holds only the firmware from before the last update.
            board.exec("delete({'/a': '/b', '/b': '/a'}.get(text('/kept'), '/incoming'))")
            free = self._free_blocks()
        if free < growth:
            raise FlashFullError(
                f"The board's flash is full: it lacks {4 * (growth - free)} kB. Run `wearfuse "
                "collect` if it holds samples, and else `wearfuse flash --erase`."
            )
        return free < ample

    def _free_blocks(self) -> int:
        """statvfs counts each folder's two blocks twice, and can so wrap round below zero."""
        told, folders = self._transport.eval("(os.statvfs('/')[3], count_folders(''))")
        signed = (told + (1 << 31)) % (1 << 32) - (1 << 31)
        return int(signed + 2 * folders)


class _PatientTransport(SerialTransport):
    """mpremote itself waits only 10 s for a command to end."""

    def follow(self, timeout: float, data_consumer: Any = None) -> Any:
        return super().follow(_STALL_S, data_consumer)

    def close(self) -> None:
        close_port(self.serial)  # mpremote's leaves the port open if its cable has been pulled


def chip_name(platform: str, machine: str) -> str:
    """Name the chip. Every kind of ESP32 has one platform, but pins of its own.

    The first kind comes in packages with names of their own, such as ESP32-PICO-D4. A later kind
    is spelt with or without a hyphen, and may have its package's name after it.
    """
    name = machine.rpartition(" ")[2].lower()
    later = _LATER_ESP32.match(name) if name.startswith(platform) else None
    if not later:
        return platform
    return platform + later[1] if platform + later[1] in CHIPS else name


@contextlib.contextmanager
def open_repl(port: str, patience_s: float) -> Iterator[Repl | None]:
    """Interrupt whatever runs. None if MicroPython does not answer in that time."""
    probe = serial.Serial(None, exclusive=True)
    probe.port = port
    open_port(probe)  # only for its errors, which mpremote keeps to itself
    close_port(probe)
    try:
        with contextlib.closing(_connect(port)) as transport:
            yield Repl(transport) if _interrupt(transport, patience_s) else None
    except (TransportError, OSError, SyntaxError) as error:
        reason = error.error_output if isinstance(error, TransportExecError) else str(error)
        reason = reason.strip().rpartition("\n")[2][:200]
        if re.search(r"ENOSPC|OSError: 28", reason):
            raise WearfuseError(
                "The board's flash is full. Run `wearfuse collect` if it holds samples, and else "
                "`wearfuse flash --erase`."
            ) from error
        if re.search(r"EILSEQ|OSError: 84", reason):
            raise WearfuseError(
                "The board's file system is damaged. Run `wearfuse flash --erase`."
            ) from error
        raise WearfuseError(
            f"The board on {port} stopped answering ({reason}). Check the cable, and try again."
        ) from error


def _connect(port: str) -> _PatientTransport:
    """The port has only just been closed, so it may still be busy for a moment."""
    deadline_s = time.monotonic() + BUSY_PATIENCE_S
    while time.monotonic() < deadline_s:
        with contextlib.suppress(TransportError):
            return _PatientTransport(port, timeout=_READ_S)
        time.sleep(0.05)
    return _PatientTransport(port, timeout=_READ_S)


def _interrupt(transport: Any, patience_s: float) -> bool:
    """Stop whatever runs, and enter the raw REPL.

    A board that shows signs of MicroPython is given time to finish a write.
    """
    began_s, port = time.monotonic(), transport.serial
    port.timeout = 0.1
    while time.monotonic() - began_s < patience_s:
        # Firmware on a serial link hears Ctrl-C only at its own speed.
        for baud in reversed(BAUDS):
            port.baudrate = baud
            port.write(b"\x03")
            time.sleep(0.05)
        # The firmware now saves its samples, which another Ctrl-C would cut short.
        heard = transport.read_until(1, b">>> ", timeout_overall=0.5)
        if _SIGN_OF_LIFE.search(heard):
            patience_s = max(patience_s, _STALL_S)
        # mpremote prints what it heard when it gives up.
        with contextlib.suppress(TransportError), contextlib.redirect_stdout(io.StringIO()):
            transport.enter_raw_repl(soft_reset=False, timeout_overall=1)
            port.timeout = _READ_S
            return True
    return False


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def _blocks(size: int) -> int:
    return math.ceil(size / _BLOCK_BYTES) if size > _INLINE_BYTES else 0


def _slashes(path: str) -> list[int]:
    return [at for at, character in enumerate(path) if character == "/" and at]
