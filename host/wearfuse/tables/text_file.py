"""Text in any usual encoding, as UTF-8. A code page is never guessed."""

import codecs
import contextlib
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from wearfuse.errors import WearfuseError
from wearfuse.tables.padding import without_nuls

_CHUNK = 1 << 22
_LONGEST_NOISE = 2000
_NOISY_UTF8 = "utf-8 with noise"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# °, ² and µ, which the usual code pages share, where a unit would have them.
_UNIT_SIGNS = re.compile(rb"\xb0[/CF)\]]|s\xb2|\xb5[Ts]")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f\x7f]")


class NotTextError(WearfuseError):
    """The file cannot be read as text."""


@contextlib.contextmanager
def as_utf8(
    path: Path, encoding: str | None, skipped: Counter[str] | None = None
) -> Iterator[IO[bytes]]:
    """Open a text file as UTF-8 bytes, with no NUL among them.

    `encoding` is for a file that does not say, and is not UTF-8. Rows that NULs have broken are
    counted in `skipped`.
    """
    with path.open("rb") as file:
        chosen = _encoding_of(file, path, encoding)
        if chosen == "utf-8" and not any(b"\0" in chunk for chunk in _chunks(file)):
            file.seek(0)
            yield file
            return
        with tempfile.TemporaryFile() as copy:
            try:
                text = _recoded(file, chosen)
                copy.writelines(without_nuls(text, Counter() if skipped is None else skipped))
            except (UnicodeError, LookupError):
                raise WearfuseError(
                    f"{path} cannot be read as {chosen}. Give another, such as --encoding latin-1."
                ) from None
            copy.seek(0)
            yield copy


def _recoded(file: IO[bytes], encoding: str) -> Iterator[bytes]:
    if encoding == _NOISY_UTF8:
        file.seek(0)
        return (b"\n" if _is_noise(line) and not _is_utf8(line) else line for line in file)
    "".encode(encoding)  # which refuses a codec that is not for text
    return (part.encode() for part in codecs.iterdecode(_chunks(file), encoding))


def _is_utf8(line: bytes) -> bool:
    return line.isascii() or line.decode(errors="ignore").encode() == line


def _undecodable_lines(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    return (line for line in file if not _is_utf8(line))


def _is_noise(line: bytes) -> bool:
    """Whether a line is a board's noise at another baud rate, rather than a code page's text."""
    return len(line) < _LONGEST_NOISE and bool(_CONTROL.search(line))


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    return iter(lambda: file.read(_CHUNK), b"")


def _is_binary(file: IO[bytes]) -> bool:
    """Whether a file has NULs among other bytes that no text has, and not just as padding."""
    file.seek(0)
    head = file.read(1 << 14)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return True
    rest = head.replace(b"\0", b"")
    has_lines = b"\n" in rest or b"\r" in rest
    return b"\0" in head and (not has_lines or len(_CONTROL.findall(rest)) > 0.03 * len(rest))


def _encoding_of(file: IO[bytes], path: Path, given: str | None) -> str:
    head = file.read(1024)
    marked = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    if marked not in (None, "utf-8"):
        return str(marked)
    for name, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 0.6 * len(zeros) < zeros.count(0) == head.count(0):
            return name
    if head and not any(chunk.strip(b"\0") for chunk in _chunks(file)):
        raise NotTextError(f"{path} has nothing but NUL bytes, as when a logger loses power.")
    if _is_binary(file):
        raise NotTextError(
            f"{path} is not text. If it is a workbook, end its name in .xlsx or .xls."
        )
    file.seek(0)
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while chunk := file.read(_CHUNK):
            if not chunk.isascii() or decoder.getstate()[0]:
                decoder.decode(chunk)
        decoder.decode(b"", True)
        return "utf-8"
    except UnicodeDecodeError as error:
        offset = file.tell() - len(error.object) + error.start
    if given:
        return given
    if all(map(_is_noise, _undecodable_lines(file))):
        return _NOISY_UTF8
    if all(_UNIT_SIGNS.sub(b"", chunk).isascii() for chunk in _chunks(file)):
        return "cp1252"
    file.seek(0)
    sizes = (min(_CHUNK, offset - start) for start in range(0, offset, _CHUNK))
    lines = 1 + sum(file.read(size).count(b"\n") for size in sizes)
    raise WearfuseError(
        f"{path} is not UTF-8 text, at line {lines}. Save it as CSV UTF-8, or name its code page "
        "to `import` or `record`, as in --encoding cp1252."
    )
