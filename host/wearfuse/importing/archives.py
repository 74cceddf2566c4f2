"""Unpack a zip, a tar or a gzip, only into its own folder and only so far."""

import contextlib
import gzip
import tarfile
import zipfile
from collections.abc import Generator
from pathlib import Path, PurePosixPath
from typing import IO, cast

from wearfuse.errors import WearfuseError
from wearfuse.files.held import move
from wearfuse.files.names import storable_name
from wearfuse.tables.zips import ZIP_DAMAGE, allowed_bytes

_MOST_FILES = 50_000
_MOST_DEPTH = 2
_DAMAGE = (*ZIP_DAMAGE, tarfile.TarError, gzip.BadGzipFile)


def is_archive(path: Path) -> bool:
    return path.suffix.lower() in (".zip", ".tar", ".tgz", ".gz") and path.is_file()


class Unpacker:
    """Unpacks archives, up to a limit. One archive, and those inside it, share one allowance."""

    def __init__(self, archive: Path) -> None:
        self._archive, self._files = archive, 0
        self._room = self._allowed = allowed_bytes(archive)

    def unpack(self, folder: Path, archive: Path | None = None, depth: int = 1) -> None:
        archive = archive or self._archive
        if depth > _MOST_DEPTH:
            raise self._refusal(f"nests archives more than {_MOST_DEPTH} deep")
        folder.mkdir(parents=True, exist_ok=True)
        try:
            with contextlib.closing(self._members(archive)) as members:
                written = [self._write(folder, name, content) for name, content in members]
        except _DAMAGE as error:
            raise WearfuseError(
                f"{self._archive} is damaged or encrypted: {str(error)[:100]}."
            ) from error
        for inner in filter(is_archive, written):
            moved = inner.with_name(f".{inner.name}")
            move(inner, moved)
            self.unpack(inner.with_suffix(""), moved, depth + 1)

    def _members(self, archive: Path) -> Generator[tuple[str, IO[bytes]], None, None]:
        """Yield an archive's plain files only, since a link could point anywhere."""
        if archive.suffix.lower() == ".zip":
            with zipfile.ZipFile(archive) as zipped:
                entries = [entry for entry in zipped.infolist() if not entry.is_dir()]
                self._check(sum(entry.file_size for entry in entries), len(entries))
                for entry in entries:
                    with zipped.open(entry) as content:
                        yield entry.filename, content
        elif archive.name.lower().endswith((".tar", ".tgz", ".tar.gz")):
            with tarfile.open(archive) as tarred:
                for member in tarred:
                    self._files += not member.isfile()
                    self._check(member.size, 0)
                    if member.isfile() and (extracted := tarred.extractfile(member)):
                        yield member.name, extracted
        else:
            with gzip.open(archive) as unzipped:
                yield archive.stem.lstrip("."), cast(IO[bytes], unzipped)

    def _write(self, folder: Path, name: str, content: IO[bytes]) -> Path:
        inside = PurePosixPath(name.replace("\\", "/"))
        if inside.is_absolute() or ".." in inside.parts or ":" in name[:2] or not inside.name:
            raise self._refusal(f"would write outside its folder, to {name[:80]!r}")
        path = folder.joinpath(*map(storable_name, inside.parts))
        path.parent.mkdir(parents=True, exist_ok=True)
        self._files += 1
        self._check(0, 0)
        with path.open("wb") as file:
            while piece := content.read(1 << 20):
                self._check(len(piece), 0)
                self._room -= file.write(piece)
        return path

    def _check(self, size: int, files: int) -> None:
        if size > self._room:
            raise self._refusal(f"unpacks to over its limit of {self._allowed >> 20} MB")
        if self._files + files > _MOST_FILES:
            raise self._refusal(f"is over the limit of {_MOST_FILES} files")

    def _refusal(self, cause: str) -> WearfuseError:
        return WearfuseError(f"{self._archive} {cause}. If you trust it, unpack it yourself.")
