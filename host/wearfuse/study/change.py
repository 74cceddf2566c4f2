"""Change several of a study's files at once: all of them or none, even if the power fails.

New files are drafted in a scratch folder. A list of the moves that put them in place is then
written there, and from that moment the change counts as made. If the program dies among the moves,
whoever next opens the study finishes them. If a move is refused, the earlier ones are taken back.
"""

import contextlib
import itertools
import shutil
from collections.abc import Iterator
from pathlib import Path

import filelock

from wearfuse.errors import WearfuseError
from wearfuse.files.atomic import sync_folder
from wearfuse.files.held import delete, move
from wearfuse.files.scratch import KEEP, abandoned_in, scratch_in
from wearfuse.files.versioned import read_versioned, write_versioned

FORMAT = 1
_PATIENCE_S = 10

Move = tuple[Path, Path]


@contextlib.contextmanager
def claimed_study(study: Path) -> Iterator[None]:
    """Be the only one who changes the study's file, or its set of folders, while the block runs."""
    lock = study / ".lock"
    try:
        claim = filelock.FileLock(lock, timeout=_PATIENCE_S).acquire()
    except filelock.Timeout:
        raise WearfuseError(f"Another program is changing {study}. Wait until it ends.") from None
    except OSError as error:
        raise WearfuseError(f"{study} cannot be changed: {error.strerror}.") from error
    with claim:
        try:
            for scratch in abandoned_in(study):
                if (scratch / KEEP).exists():
                    _make(_read_moves(study, scratch))
                    delete(scratch / KEEP)
                shutil.rmtree(scratch, ignore_errors=True)
            yield
        finally:
            # Windows refuses this while the lock is held. There filelock deletes it afterwards.
            with contextlib.suppress(OSError):
                lock.unlink()


def settle(study: Path) -> None:
    """Finish a change that was cut short, and delete what any unfinished work left behind."""
    abandoned = list(abandoned_in(study))
    if any((scratch / KEEP).exists() for scratch in abandoned):
        with claimed_study(study):
            pass
    else:
        for scratch in abandoned:
            shutil.rmtree(scratch, ignore_errors=True)


@contextlib.contextmanager
def changing(study: Path) -> Iterator["Change"]:
    """Gather a change. Nothing of it reaches the study, nor is the study made, before `commit`."""
    settle(study)
    with scratch_in(study) as scratch:
        yield Change(study, scratch)


class Change:
    """Drafts of files and folders, and where each is to go."""

    def __init__(self, study: Path, scratch: Path) -> None:
        self.study, self._scratch = study, scratch
        self._moves: list[Move] = []
        self._numbers = itertools.count()

    def new_folder(self) -> Path:
        """Make a folder to work in. It is deleted at the end, unless it is moved into the study."""
        folder = self._new_path()
        folder.mkdir()
        return folder

    def draft_of(self, target: Path) -> Path:
        """Where to write the file that is to become `target`."""
        draft = self.new_folder() / target.name
        self.put(draft, target)
        return draft

    def put(self, source: Path, target: Path) -> None:
        if target.exists():
            self.delete(target)
        self._moves.append((source, target))

    def delete(self, path: Path) -> Path:
        """Return where it will lie between `commit` and the end of the change."""
        discarded = self._new_path()
        self._moves.append((path, discarded))
        return discarded

    def commit(self) -> None:
        """Make the change. The caller has claimed the study."""
        moves = [[path.relative_to(self.study).as_posix() for path in pair] for pair in self._moves]
        write_versioned(self._scratch / KEEP, FORMAT, {"moves": moves})
        sync_folder(self.study)
        try:
            _make(self._moves)
        except BaseException:
            _make([(target, source) for source, target in reversed(self._moves)])
            delete(self._scratch / KEEP)
            raise
        # The change is made. If its list is held, whoever next opens the study deletes that.
        with contextlib.suppress(PermissionError):
            delete(self._scratch / KEEP)

    def _new_path(self) -> Path:
        return self._scratch / str(next(self._numbers))


def _make(moves: list[Move]) -> None:
    """Make the moves that have not been made. None overwrites, so they can be begun again."""
    for source, target in moves:
        if source.exists() and not target.exists():
            move(source, target)
    for folder in {path.parent for pair in moves for path in pair}:
        sync_folder(folder)


def _read_moves(study: Path, scratch: Path) -> list[Move]:
    fields = read_versioned(scratch / KEEP, FORMAT)
    with contextlib.suppress(LookupError, TypeError, ValueError):
        moves = [(study / source, study / target) for source, target in fields["moves"]]
        folders = {path.parent.resolve() for pair in moves for path in pair}
        names = {path.name for pair in moves for path in pair}
        if ".." not in names and all(f.is_relative_to(study.resolve()) for f in folders):
            return moves
    raise WearfuseError(
        f"A change to {study} was cut short, and its plan is damaged. Restore the study from a "
        f"copy, or move what you need out of {scratch} and delete that."
    )
