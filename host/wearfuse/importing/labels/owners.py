"""Decide which of a file's annotations are one recording's, by the names that they carry."""

import functools
from collections import defaultdict
from collections.abc import Sequence

from wearfuse.errors import WearfuseError
from wearfuse.importing.labels.annotations import Annotation, Annotations, listed, plain_name
from wearfuse.importing.options import Found
from wearfuse.words import plain_spelling

LABEL_ONE = (
    "Import without --labels, and then give --labels with one recording's folder in the study."
)


class NoLabelsError(Exception):
    """A recording gets no label from the file. The message says why, and what to do."""


class Owners:
    """Matches sources (recordings, observations or tasks) and subjects to recordings.

    `chosen` has the sources and subjects that the user named. `file_name` is the name of the
    source in a tool's file that names none.
    """

    def __init__(
        self, read: Annotations, rows: Sequence[Annotation], chosen: Sequence[str], file_name: str
    ) -> None:
        self._is_typed, self._rows, self._file_name = not read.tool, rows, file_name
        self._files = read.files
        self._by_source: dict[str, list[int]] = defaultdict(list)
        self._sources_with: dict[str, dict[str, None]] = defaultdict(dict)
        """By subject, the sources that name it."""
        for number, row in enumerate(rows):
            self._by_source[row.source].append(number)
            self._sources_with[_plain(row.subject)][row.source] = None
        subjects = list(dict.fromkeys(row.subject for row in rows if row.subject))
        wanted = set(map(_plain, chosen))
        self._sources = [source for source in self._by_source if _plain(source) in wanted]
        self._subjects = [subject for subject in subjects if _plain(subject) in wanted]
        known = [name for name in (*self._by_source, *subjects) if name]
        if unknown := [name for name in chosen if _plain(name) not in set(map(_plain, known))]:
            advice = f"Give one of {listed(known)}" if known else "Leave out --labels-of"
            raise WearfuseError(f"{file_name} names no {listed(unknown)}. {advice}.")

    def rows_of(self, found: Found, is_only: bool, notes: list[str]) -> list[int]:
        """The numbers of a recording's rows. If it `is_only` one, a lone other name is its too."""
        sources = self._sources_of(found, is_only, notes)
        numbers = sorted(number for source in sources for number in self._by_source[source])
        named = [self._rows[number].subject for number in numbers]
        subjects = self._subjects_of(found, list(dict.fromkeys(named)), is_only, notes)
        return [number for number in numbers if self._rows[number].subject in subjects]

    def _sources_of(self, found: Found, is_only: bool, notes: list[str]) -> list[str]:
        sources, name = list(self._by_source), found.recording.name
        if self._is_typed:
            own = self._sources or [s for s in sources if _plain(s) == _plain(name)]
            own = [source for source in sources if source in own or not source]
        elif is_only and len(sources) == 1:
            return sources
        else:
            own = self._sources or self._named_like(found)
            if own and not self._sources and len(own) > 1:
                raise NoLabelsError(
                    f"Each of {listed(own)} could be {name}. Choose one with --labels-of."
                )
            if own and len(sources) > 1:
                notes.append(f"took the labels of {listed(own)}.")
        if own:
            return own
        advice = "Name the one that is its with --labels-of."
        if len(sources) == 1 and not self._is_typed:
            advice = LABEL_ONE
        shown = listed(source or self._file_name for source in sources)
        raise NoLabelsError(f"Its labels are of {shown}, and the recording is {name}. {advice}")

    def _named_like(self, found: Found) -> list[str]:
        """The sources named like the recording, its files or its subject, else its subject's."""
        recording = found.recording
        for names in ([recording.name], found.account.files, [recording.subject]):
            wanted = set(map(plain_name, names))
            own = [s for s in self._by_source if plain_name(s or self._file_name) in wanted]
            own = own or [
                source
                for source in self._by_source
                if wanted.intersection(map(plain_name, self._files.get(source, ())))
            ]
            if own:
                return own
        return list(self._sources_with.get(_plain(recording.subject), ()))

    def _subjects_of(
        self, found: Found, named: list[str], is_only: bool, notes: list[str]
    ) -> set[str]:
        """The subjects whose rows are the recording's. A row that names none is anybody's."""
        subject, people = found.recording.subject, list(filter(None, named))
        own = self._subjects or [name for name in people if _plain(name) == _plain(subject)]
        own = [name for name in own if name in people]
        if not (own or self._subjects or self._is_typed) and is_only and len(people) == 1:
            notes.append(f"its one subject, {listed(people)}, is taken to be {subject}.")
            own = people
        advice = f"Name the one that is {subject} with --labels-of."
        if not own and "" not in named:
            raise NoLabelsError(
                f"Its subjects are {listed(people)}, and the recording is of {subject}. {advice}"
            )
        others = [name for name in people if name not in own]
        if others and (not own or is_only):
            notes.append(
                f"left out the labels of {listed(others)}. {'' if own else advice}".strip()
            )
        return {"", *own}


@functools.lru_cache(maxsize=20_000)
def _plain(name: str) -> str:
    return plain_spelling("subject", name)
