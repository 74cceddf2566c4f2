"""From what a person names to recordings: files, folders, archives and public data sets."""

import itertools
import re
import tarfile
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.files.download import cached
from wearfuse.importing.archives import Unpacker, is_archive
from wearfuse.importing.assembly import assemble
from wearfuse.importing.clocks.starts import align_starts
from wearfuse.importing.formats.public_sets import PUBLIC_SETS
from wearfuse.importing.formats.readers import SUFFIXES, read_file
from wearfuse.importing.headers import session_of
from wearfuse.importing.options import Found, NoSignalError, Options
from wearfuse.importing.other_study import is_ours
from wearfuse.importing.series import Part
from wearfuse.importing.synced_units import UnitFiles, joined
from wearfuse.importing.unit_names import shared_start
from wearfuse_models.progress import Report

_MOST_FILES = 100_000
_MOST_DOWNLOAD_BYTES = 1 << 30


class Sources:
    """Finds and reads the files that a person names. Archives are unpacked into `scratch`."""

    def __init__(self, options: Options, scratch: Path, report: Report) -> None:
        self.passed_over: list[str] = []
        self.credits: list[str] = []
        self.studies: list[Path] = []
        """Other studies, or their recordings, that were named or are in an archive."""
        self._options, self._scratch, self._report = options, scratch, report
        self._numbers = itertools.count()

    def read(self, paths: Sequence[str], ignored: Path | None) -> Iterator[Found]:
        """Yield every recording in `paths`, leaving out the `ignored` file."""
        named, files = {Path(path) for path in paths}, []
        for path in paths:
            files += self._files(Path(path) if Path(path).exists() else self._download(path))
        files = [f for f in dict.fromkeys(files) if not (ignored and f.samefile(ignored))]
        for public in PUBLIC_SETS.values():
            if own := public.files_among(files):
                self.credits.append(public.credit)
                named -= set(own)
                for done, found in enumerate(public.read(own)):
                    self._report("Importing", done, 0)
                    yield found
        # The rest of a public set's download is descriptions and derived features.
        files = [file for file in files if not self.credits or file in named]
        sessions: dict[tuple[Path, str], list[Path]] = defaultdict(list)
        for file in files:
            sessions[file.parent, session_of(file.stem)].append(file)
        read = self._sessions(sessions, named)
        for unit in read if self._options.position else joined(read):
            if isinstance(unit, Found):
                yield unit
                continue
            try:
                yield assemble(unit.parts, unit.name, self._options, unit.is_joined)
                unit.parts.clear()  # before the next file is read
            except NoSignalError as error:
                self._pass_over(error, unit.is_named)

    def _sessions(
        self, sessions: dict[tuple[Path, str], list[Path]], named: set[Path]
    ) -> Iterator[Found | UnitFiles]:
        for done, ((folder, session), group) in enumerate(sessions.items()):
            self._report("Importing", done, len(sessions))
            is_alone = len(group) == 1
            name = (session and _shared_name(group)) or folder.resolve().name
            yield from self._session(group, name, strict=is_alone and group[0] in named)

    def _session(self, files: list[Path], name: str, strict: bool) -> Iterator[Found | UnitFiles]:
        """Read one session's files.

        Files that belong together are one recording, if their times overlap.
        """
        groups: dict[tuple[object, ...], list[Part]] = defaultdict(list)
        for file in files:
            try:
                whole, parts = read_file(file, self._options)
            except NoSignalError as error:
                self._pass_over(error, strict)
                continue
            yield from whole
            for part in parts:
                key = (*part.names.values(), part.number)
                is_apart = groups[key] and not any(_overlap(part, other) for other in groups[key])
                groups[(*key, file) if is_apart else key].append(part)
        for parts in filter(None, groups.values()):
            align_starts(parts)
            yield UnitFiles(parts, name, files[0], strict)

    def _pass_over(self, error: NoSignalError, strict: bool) -> None:
        if strict:
            raise error
        self.passed_over.append(self.plainly(error))

    def plainly(self, error: Exception) -> str:
        """An error's message, with any unpacked file named from its archive."""
        return re.sub(re.escape(str(self._scratch)) + r"[/\\]\d+[/\\]", "", str(error))

    def _files(self, path: Path) -> list[Path]:
        if is_archive(path):
            folder = self._scratch / str(next(self._numbers)) / path.name.partition(".")[0]
            self._report("Unpacking", 0, 0)
            Unpacker(path).unpack(folder)
            return self._files(folder)
        if path.is_file():
            return [path]
        if is_ours(path):
            self.studies.append(path)
            return []
        inside = list(itertools.islice(path.rglob("*"), _MOST_FILES + 1))
        if len(inside) > _MOST_FILES:
            raise WearfuseError(
                f"{path} is over the limit of {_MOST_FILES} files. Name a smaller folder."
            )
        files, ours = [], set[Path]()
        for file in sorted(inside):
            is_hidden = any(p.startswith((".", "__MACOSX")) for p in file.relative_to(path).parts)
            if is_hidden or ours.intersection(file.parents):
                continue
            if is_ours(file):
                ours.add(file)
                self._meet_study(file)
            elif is_archive(file) or (file.is_file() and file.suffix.lower() in SUFFIXES):
                files += self._files(file)
        return files

    def _meet_study(self, study: Path) -> None:
        """A study is brought in from an archive. In a folder, it may only be a neighbour."""
        if study.is_relative_to(self._scratch):
            self.studies.append(study)
        elif not self._scratch.resolve().is_relative_to(study.resolve()):
            self.passed_over.append(f"{study} is a study. Name it, to import it.")

    def _download(self, name: str) -> Path:
        if name.lower() not in PUBLIC_SETS:
            raise WearfuseError(
                f"There is no {name}. Give a path, or one of {', '.join(PUBLIC_SETS)}."
            )
        remedy = "Fetch it another way, and import the archive."
        return cached(
            PUBLIC_SETS[name.lower()].url, _MOST_DOWNLOAD_BYTES, _is_whole, remedy, self._report
        )


def _shared_name(files: list[Path]) -> str:
    """The words that all their names begin with."""
    start = shared_start(file.stem for file in files)
    return start if session_of(start) else session_of(files[0].stem)


def _overlap(first: Part, second: Part) -> bool:
    one, other = first.time_s, second.time_s
    return bool(one[0] < other[-1] and other[0] < one[-1])


def _is_whole(path: Path) -> bool:
    if path.suffix == ".zip":
        return zipfile.is_zipfile(path)
    try:
        with tarfile.open(path) as archive:
            return bool(archive.getnames())
    except (tarfile.TarError, EOFError, OSError):
        return False
