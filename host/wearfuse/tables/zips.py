"""What every reader of a packed file shares: how far it may unpack, and how damage shows."""

import lzma
import zipfile
import zlib
from pathlib import Path

ZIP_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, RuntimeError, NotImplementedError, ValueError),
)
"""What Python's reader raises for a zip that is damaged or encrypted."""

_ALWAYS_BYTES = 200 << 20
_MOST_RATIO = 50
_MOST_BYTES = 16 << 30


def allowed_bytes(packed: Path) -> int:
    """The most that a file may unpack to."""
    return min(max(_MOST_RATIO * packed.stat().st_size, _ALWAYS_BYTES), _MOST_BYTES)


def unpacked_bytes(zipped: zipfile.ZipFile) -> int:
    """The size of what a zip holds. Python reads no more than is stated."""
    return sum(entry.file_size for entry in zipped.infolist())
