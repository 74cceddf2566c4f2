"""Blocks in flash, in small files named `<version>-<session>-<index>`, oldest first.

Each record is a length byte and a block. A file stays open while it fills, because littlefs
would copy its last flash block for every append, and it is deleted whole once all of it has
been acknowledged. When the flash is full the newest blocks are lost, and the host sees the gap.
"""

import os

from micropython import const

from wearfuse_device.wire import BLOCK_HEADER, VERSION

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_FOLDER = const("/spool")
_FILE_BYTES = const(7900)  # with one more record, still two 4 KiB flash blocks
_SPARE_FILES = const(24)  # room for the file system's own records, and for an update


class Spool:
    def __init__(self) -> None:
        try:
            os.mkdir(_FOLDER)
        except OSError:
            pass
        # Asked only once: littlefs walks the whole flash to answer.
        status = os.statvfs(_FOLDER)
        self._room = status[0] * status[3] // 8192 - _SPARE_FILES
        self._writer: Any = None
        self._reader: Any = None
        self._written = 0
        self.select(0)

    def select(self, session: int) -> None:
        self._close()
        self._session = session
        self._oldest = self.files = 0
        self.held = 0
        """Another session that has blocks here, or 0."""
        end = 0
        for entry in os.ilistdir(_FOLDER):
            try:
                version, owner, index = (int(part) for part in entry[0].split("-"))
            except ValueError:
                continue
            if version == VERSION and owner == session:
                self._oldest = min(self._oldest, index) if end else index
                end = max(end, index + 1)
            elif version == VERSION:
                self.held = owner
        self.files = end - self._oldest

    def write(self, block: bytearray) -> None:
        try:
            if not self._writer:
                if self._room <= 0:
                    return
                self._writer = open(self._path(self.files), "wb")  # noqa: SIM115
                self._written = 0
                self._room -= 1
                self.files += 1
            self._written += self._writer.write(bytes((len(block),)) + block)
        except OSError:
            self._written = _FILE_BYTES
        if self._written >= _FILE_BYTES:
            self._close_writer()

    def read(self) -> "bytes | None":
        """The next block of the oldest file, or None at its end."""
        try:
            if not self._reader:
                if self.files == 1:
                    self._close_writer()
                self._reader = open(self._path(0), "rb")  # noqa: SIM115
            length = self._reader.read(1)
            block = self._reader.read(length[0]) if length else b""
        except OSError:
            return None
        return block if len(block) > BLOCK_HEADER and len(block) == length[0] <= 245 else None

    def release(self) -> None:
        """Delete the oldest file."""
        self._close_reader()
        try:
            os.remove(self._path(0))
            self._room += 1
        except OSError:
            pass
        self._oldest += 1
        self.files -= 1

    def discard(self) -> None:
        """Delete one more of the session's files; all at once could outlast the watchdog."""
        self._close()
        if self.files:
            self.release()

    def _path(self, place: int) -> str:
        return "%s/%d-%d-%d" % (_FOLDER, VERSION, self._session, self._oldest + place)

    def _close(self) -> None:
        self._close_reader()
        self._close_writer()

    def _close_reader(self) -> None:
        if self._reader:
            self._reader.close()
        self._reader = None

    def _close_writer(self) -> None:
        writer, self._writer = self._writer, None
        try:
            if writer:
                writer.close()
        except OSError:
            pass
