"""The firmware's `os` module and `open`: littlefs on flash that blocks while it erases."""

from .processor import Processor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_BLOCK = 4096
_BLOCKS = 500
_ENOENT, _EEXIST, _ENOSPC = 2, 17, 28
# A folder's own block is rewritten after about this many changes to it.
_CHANGES_PER_ERASE = 30


class Flash:
    """What is written to a file counts only once it is closed, and a reset closes nothing."""

    def __init__(self, processor: Processor, files: "dict[str, bytes]") -> None:
        self._processor = processor
        self.files = files
        self.erases = 0
        self._folders = {"", "/a"}
        self._cwd = ""
        self._changes = 0

    def urandom(self, count: int) -> bytes:
        return self._processor.chance.noise(count)

    def chdir(self, path: str) -> None:
        if path not in self._folders:
            raise OSError(_ENOENT)
        self._cwd = path

    def getcwd(self) -> str:
        return self._cwd or "/"

    def rename(self, old: str, new: str) -> None:
        if old not in self.files or new[: new.rfind("/")] not in self._folders:
            raise OSError(_ENOENT)
        self.files[new] = self.files.pop(old)
        self.change_folder()

    def mkdir(self, path: str) -> None:
        if path in self._folders:
            raise OSError(_EEXIST)
        self._folders.add(path)

    def ilistdir(self, folder: str) -> "Iterator[tuple]":
        if folder not in self._folders:
            raise OSError(_ENOENT)
        for path in sorted(self.files):
            if path.startswith(folder + "/"):
                yield path[len(folder) + 1 :], 0x8000, 0, len(self.files[path])

    def stat(self, path: str) -> tuple:
        if path not in self.files:
            raise OSError(_ENOENT)
        return (0x8000, 0, 0, 0, 0, 0, len(self.files[path]), 0, 0, 0)

    def statvfs(self, _path: str) -> tuple:
        free = self.free_blocks()
        return (_BLOCK, _BLOCK, _BLOCKS, free, free, 0, 0, 0, 0, 255)

    def remove(self, path: str) -> None:
        if self.files.pop(path, None) is None:
            raise OSError(_ENOENT)
        self.change_folder()

    def open(self, path: str, mode: str = "r") -> "File":
        path = path if path.startswith("/") else self._cwd + "/" + path
        if path[: path.rfind("/")] not in self._folders:
            raise OSError(_ENOENT)
        if mode in ("wb", "ab"):
            self.files.setdefault(path, b"")
            self.change_folder()
        elif path not in self.files:
            raise OSError(_ENOENT)
        return File(self, path, mode)

    def free_blocks(self) -> int:
        if self._processor.faults.active("flash-full", self._processor.world.now()):
            return 0
        return _BLOCKS - sum((len(data) + _BLOCK - 1) // _BLOCK for data in self.files.values())

    def erase(self) -> None:
        self.erases += 1
        slow = self._processor.faults.active("slow-erase", self._processor.world.now())
        self._processor.block(0.4 if slow else 0.045)

    def change_folder(self) -> None:
        self._processor.block(0.003)
        self._changes += 1
        if self._changes % _CHANGES_PER_ERASE == 0:
            self.erase()


class File:
    def __init__(self, flash: Flash, path: str, mode: str) -> None:
        self._flash, self._path, self._mode = flash, path, mode
        self._data = b"" if mode == "wb" else flash.files[path]
        self._place = 0
        self._failed = False
        if mode == "ab" and self._data:
            flash.erase()  # littlefs copies the last block to add to it

    def __enter__(self) -> "File":
        return self

    def __exit__(self, *_: "Any") -> None:
        self.close()

    def read(self, count: int = 1 << 24) -> "Any":
        data = self._data[self._place : self._place + count]
        self._place += len(data)
        return data.decode() if self._mode == "r" else data

    def seek(self, place: int) -> None:
        self._place = place

    def write(self, data: bytes) -> int:
        if (len(self._data) + len(data) - 1) // _BLOCK > (len(self._data) - 1) // _BLOCK:
            if self._flash.free_blocks() <= len(self._data) // _BLOCK:
                self._failed = True
                raise OSError(_ENOSPC)
            self._flash.erase()
        self._data += data
        return len(data)

    def close(self) -> None:
        if self._mode in ("wb", "ab") and not self._failed:
            self._flash.files[self._path] = self._data
            self._flash.change_folder()
