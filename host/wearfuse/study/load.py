"""Open DATA: a study, one of its recordings, a table, or a folder of tables."""

import contextlib
import dataclasses
import logging
import os
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.files.versioned import NewerFormatError
from wearfuse.study import folders
from wearfuse.study.alignment import recover
from wearfuse.study.labels import read_labels
from wearfuse.study.names import warn_of_spellings
from wearfuse.study.snapping import snap_in_memory
from wearfuse.tables.impossible import Blanked, in_words, without_impossible
from wearfuse.tables.recording import Recording
from wearfuse.tables.table_pieces import read_pieces
from wearfuse.tables.table_reader import SUFFIXES, read_table
from wearfuse_models.progress import Report, no_report

Reader = Callable[[Path], Iterable[Recording]]

_log = logging.getLogger("wearfuse")


def load(
    data: str | os.PathLike[str], report: Report = no_report, problems: list[str] | None = None
) -> list[Recording]:
    """Read the recordings of a study, one of its folders, a table or a folder of tables.

    Those that are set aside are left out. Given a list of `problems`, so is one that cannot be
    read, and the cause is added to the list.
    """
    path = Path(data)
    recordings: list[Recording] = []
    sources = _sources(path, problems)
    for done, source in enumerate(sources):
        report("Reading", done, len(sources))
        try:
            recordings += _read(source, read_table)
        except WearfuseError as error:
            if problems is None:
                raise _with_way_round(error, path, source) from error
            problems.append(str(error))
    report("Reading", len(sources), len(sources))
    if not any(recording.sensors for recording in recordings):
        raise WearfuseError(problems[0]) if problems else _empty(path)
    warn_of_spellings(recordings, path)
    return recordings


def load_in_pieces(
    data: str | os.PathLike[str], report: Report = no_report, step: str = "Reading"
) -> Generator[tuple[object, Recording], None, None]:
    """Read what `load` does, in pieces. Those of one recording have one key, and come in order."""
    path, has_samples = Path(data), False
    sources = _sources(path)
    for done, source in enumerate(sources):
        report(step, done, len(sources))
        try:
            for piece in _read(source, read_pieces):
                has_samples |= bool(piece.sensors)
                yield (done, piece.subject, piece.name), piece
        except WearfuseError as error:
            raise _with_way_round(error, path, source) from error
    if not has_samples:
        raise _empty(path)


def stray_problem(folder: folders.RecordingFolder) -> str:
    return f"{folder.path} has lost its {folders.RECORDING_FILE}, and is left out. Restore it."


def _empty(path: Path) -> WearfuseError:
    if any(folder.is_set_aside for folder in folders.recording_folders(path)):
        return WearfuseError(
            f"Every recording of {path} is set aside. `wearfuse set-aside --undo` brings one back."
        )
    return WearfuseError(
        f"{path} is empty: it holds no samples. Add some with `wearfuse record` or `import`."
    )


def _with_way_round(
    error: WearfuseError, data: Path, source: Path | folders.RecordingFolder
) -> WearfuseError:
    if isinstance(source, Path) or source.path == data:
        return WearfuseError(str(error))
    return WearfuseError(
        f"{error} To go on without it, give `wearfuse set-aside` --recording {source.path.name}."
    )


def _sources(
    path: Path, problems: list[str] | None = None
) -> Sequence[Path | folders.RecordingFolder]:
    if not path.exists():
        raise WearfuseError(f"There is no study or table at {path}. Check the path.")
    if path.is_file() and path.suffix.lower() not in SUFFIXES:
        raise WearfuseError(
            f"{path} is not a table. Give a study, a .csv or .parquet file, or `import` it."
        )
    if path.is_file():
        return [path]
    if (path / folders.RECORDING_FILE).is_file():
        return [folders.RecordingFolder(path)]
    if folders.is_study(path):
        return _in_study(path, problems)
    files = sorted(file for file in path.iterdir() if not file.name.startswith("."))
    tables = [file for file in files if file.suffix.lower() in SUFFIXES and file.is_file()]
    if not tables and folders.recording_folders(path):
        return _in_study(path, problems)  # It has lost its own file.
    return tables


def _in_study(study: Path, problems: list[str] | None) -> list[folders.RecordingFolder]:
    troubles = [stray_problem(f) for f in folders.stray_folders(study) if not f.is_set_aside]
    try:
        folders.check_destination(study)
    except NewerFormatError:
        raise
    except WearfuseError as error:
        # It has no part in the samples or the labels.
        troubles.append(str(error))
    for trouble in troubles:
        if problems is None:
            _log.warning("%s", trouble)
        else:
            problems.append(trouble)
    used = [folder for folder in folders.recording_folders(study) if not folder.is_set_aside]
    _warn_of_copies(used)
    return used


def _warn_of_copies(used: list[folders.RecordingFolder]) -> None:
    first: dict[str, Path] = {}
    for folder in used:
        with contextlib.suppress(WearfuseError):  # It is named when it is read.
            other = first.setdefault(folder.read().identity, folder.path)
            if other != folder.path:
                _log.warning(
                    "%s has the same samples as %s, which flatters scores. Set one aside.",
                    *(folder.path, other.name),
                )


def _read(source: Path | folders.RecordingFolder, read: Reader) -> Iterator[Recording]:
    """Yield a source's recordings, or their pieces, with no impossible sample."""
    blanked: Blanked = Counter()
    for piece in _as_stored(source, read):
        yield without_impossible(piece, blanked)
    for sentence in in_words(blanked):
        _log.warning("%s: %s", source if isinstance(source, Path) else source.path, sentence)


def _as_stored(source: Path | folders.RecordingFolder, read: Reader) -> Iterator[Recording]:
    """What `read` makes of a table, or of a study's recording with its names and labels."""
    if isinstance(source, Path):
        yield from read(source)
        return
    details, labels = source.read(), read_labels(source.labels)
    if details.is_finished:
        pieces = _stored_or_rebuilt(source, details, read)
    else:
        pieces = filter(None, [recover(source, details)])
        _log.warning("%s is unfinished. `wearfuse collect` takes what its nodes hold.", source.path)
    folder = source.path.resolve().name
    notes: dict[str, Any] = {"finished": details.is_finished, "simulated": details.simulated}
    notes |= {"nodes": details.nodes, "absent": details.absent, "uncollected": details.uncollected}
    notes |= {"folder": folder, "note": details.note}
    for piece in pieces:
        yield dataclasses.replace(
            piece,
            subject=details.subject,
            name=details.source.get("name", folder),
            rate_hz=details.rate_hz,
            notes=notes | piece.notes,
        ).labelled(labels if details.is_finished else snap_in_memory(source, piece))


def _stored_or_rebuilt(
    folder: folders.RecordingFolder, details: folders.Details, read: Reader
) -> Iterator[Recording]:
    """A finished recording's table. From where that is damaged, the journal stands in."""
    reached_s = -np.inf
    try:
        if not folder.samples.exists():
            raise WearfuseError(f"{folder.samples} is missing. Restore it.")
        for piece in read(folder.samples):
            reached_s = piece.time_s[-1]
            yield piece
    except WearfuseError:
        rebuilt = recover(folder, details)
        if rebuilt is None:
            raise
        _log.warning(
            "%s is missing or damaged, so its journal is read. `wearfuse repair` mends it.",
            folder.samples,
        )
        if first := int(np.searchsorted(rebuilt.time_s, reached_s, "right")):
            rebuilt = rebuilt.rows(slice(first, None))
        if len(rebuilt.time_s):
            yield rebuilt
