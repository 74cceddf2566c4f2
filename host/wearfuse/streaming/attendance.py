"""Which nodes ought to be here, by the kit file and by what the study has recorded."""

from collections.abc import Iterator
from pathlib import Path

from wearfuse.reports.command_line import shell_line
from wearfuse.streaming.receiver import Receiver
from wearfuse.study.folders import readable_recordings
from wearfuse.words import plain_spelling

ABSENT_ADVICE = "Switch it on, or check its battery."


def expected_positions(receiver: Receiver, study: Path | None) -> set[str]:
    return Attendance(receiver, study).expected()


class Attendance:
    """Compares the nodes that have been heard with the positions of the kit and of a study."""

    def __init__(self, receiver: Receiver, study: Path | None) -> None:
        self._receiver, self._study = receiver, study
        self._in_study: set[str] = set()
        self._renamed: dict[str, str] = {}
        for folder, details in readable_recordings(study) if study else ():
            if not folder.is_set_aside:
                self._in_study.update(details.positions)
                self._renamed |= details.renamed

    def expected(self) -> set[str]:
        """A study's position is not awaited if a node answers under another name for it."""
        return _in_kit(self._receiver) | (self._in_study - set(self._misnamed().values()))

    def warnings(self) -> Iterator[str]:
        for own, usual in self._misnamed().items():
            words = ["wearfuse", "rename", str(self._study), "--position", own, "--to", usual]
            how = "has renamed to" if self._renamed.get(own) == usual else "spells"
            yield (
                f"A node is at {own}, which the study {how} {usual}. They count as two positions "
                f"until you run `{shell_line(words)}` after the recording."
            )

    def _misnamed(self) -> dict[str, str]:
        """The study's name for each node that goes by another."""
        heard = self._receiver.roster.nodes.keys()
        unheard = sorted(self._in_study - heard)
        by_spelling = {plain_spelling("position", name): name for name in unheard}
        misnamed = {}
        for own in heard:
            if self._renamed.get(own) in unheard:
                misnamed[own] = self._renamed[own]
            elif usual := by_spelling.get(plain_spelling("position", own)):
                misnamed[own] = usual
        return misnamed


def _in_kit(receiver: Receiver) -> set[str]:
    """A node that is reached by serial or BLE is alone on its link."""
    boards = receiver.link.setup.boards if receiver.link.setup else {}
    heard = {node.status.unit.hex() for node in receiver.roster.nodes.values()}
    if any(boards[unit].link != "wifi" for unit in heard & boards.keys()):
        return set()
    return {board.position for board in boards.values() if board.position and board.link == "wifi"}
