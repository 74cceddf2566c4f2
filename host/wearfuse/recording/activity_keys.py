"""Give each activity that is on offer the key and the colour that it has in its study."""

import logging
from collections.abc import Iterable
from pathlib import Path

from wearfuse.errors import WearfuseError, explained
from wearfuse.study.names import Spellings, activity_order, keep_order
from wearfuse.study.study_file import STUDY_FILE

KEYS = "1234567890abcdefghijklmoprtvwxyz"
"""One for each place. Those left out are next, quit, start and undo."""
MOST_ACTIVITIES = 200

_log = logging.getLogger("wearfuse")


class ActivityKeys:
    """The activities on offer. Those that are new to the study follow its own, until `keep`."""

    def __init__(self, study: Path | None = None) -> None:
        self.study = study
        self.of_study: list[str | None] = []
        self._offered: list[str] = []
        self._spellings = Spellings("activity")
        self._stamp: list[tuple[int, int]] = []
        self.reload()

    @property
    def order(self) -> list[str | None]:
        """Every place, whether or not its activity is on offer. None is a free one."""
        placed = set(self.of_study)
        return [*self.of_study, *(name for name in self._offered if name not in placed)]

    @property
    def keys(self) -> dict[str, str]:
        """The key of each activity on offer, in order. The later places have none."""
        offered = set(self._offered)
        places = enumerate(self.order)
        return {name: KEYS[place : place + 1] for place, name in places if name in offered}

    @property
    def is_stale(self) -> bool:
        """Whether the study's file or its set of recordings has changed. No file is read."""
        return self._stamp != self._stamp_now()

    def spelt(self, name: str) -> str:
        """The study's spelling of a label that no person gave, and that nobody can correct now."""
        return self._spellings.spelt(name)

    def offer(self, name: str) -> str:
        """Put an activity on offer, and return it as the study spells it."""
        name = self._spellings.of(name)
        if name not in self._offered:
            if len(self._offered) >= MOST_ACTIVITIES:
                raise WearfuseError(f"The limit is {MOST_ACTIVITIES} activities. Name fewer.")
            self._offered.append(name)
        return name

    def keep(self, others: Iterable[str] = (), rate_hz: float | None = None) -> None:
        """Store the places of the activities on offer and of `others`, and any `rate_hz`.

        A failure is only a warning, because it is no reason to lose a label or a recording.
        """
        names = [*self._offered, *others]
        if self.study is None or (rate_hz is None and set(names) <= set(self.of_study)):
            return
        try:
            with explained():
                self.of_study = keep_order(self.study, names, rate_hz)
        except WearfuseError as error:
            _log.warning("The study's keys were not stored, so they may move. %s", error)

    def reload(self) -> dict[str, str | None]:
        """Read the study's order afresh, and return what has become of each name that it lost.

        That is the new name in its place, or None if it was merged away or removed.
        """
        self._stamp = self._stamp_now()
        before, self.of_study = self.of_study, activity_order(self.study)
        arrived = set(self.of_study) - set(before)
        successors = {place: name for place, name in enumerate(self.of_study) if name in arrived}
        changes = {
            name: successors.get(place)
            for place, name in enumerate(before)
            if name and name not in self.of_study
        }
        self._offered = list(dict.fromkeys(followed(self._offered, changes)))
        self._spellings = Spellings("activity", self.order)
        return changes

    def _stamp_now(self) -> list[tuple[int, int]]:
        paths = [self.study, self.study / STUDY_FILE] if self.study else []
        try:
            return [(status.st_ino, status.st_mtime_ns) for status in map(Path.stat, paths)]
        except OSError:
            return []


def followed(names: Iterable[str], changes: dict[str, str | None]) -> list[str]:
    """Apply the `changes` that `ActivityKeys.reload` returns."""
    latest = (changes.get(name, name) for name in names)
    return [name for name in latest if name]
