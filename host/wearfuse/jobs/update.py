"""Bring every board's firmware and settings up to date over the kit's own link, or none."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from wearfuse.errors import WearfuseError, explained
from wearfuse.jobs.arguments import PathLike
from wearfuse.kit.firmware_files import can_run, slot_files
from wearfuse.kit.kit_file import Kit
from wearfuse.links.link import Link
from wearfuse.open_link import open_link
from wearfuse.progress import progress
from wearfuse.streaming import transfer
from wearfuse.streaming.discovery import find_boards
from wearfuse.streaming.receiver import Receiver
from wearfuse.streaming.transfer import Courier, Description, Errand
from wearfuse_device import update_wire
from wearfuse_models.runtime import Report

T = TypeVar("T")

# Well inside the two minutes after which a board rolls itself back.
_RETURN_S = 90
_GLANCE_S = 2

_log = logging.getLogger("wearfuse")


@dataclass(frozen=True)
class UpdatedBoard:
    name: str
    unit: str
    changed: list[str]
    """The files that differed from those that it ran."""


@dataclass(frozen=True)
class Updated:
    boards: list[UpdatedBoard]
    absent: list[str]
    """Boards of the kit file that did not answer."""


def update(link: str, *, partial: bool = False, kit: PathLike | None = None) -> Updated:
    """Give each board this Wearfuse's firmware, and the settings now in the kit file.

    Unless every board comes back on its new files, all go back to their old ones.
    With `partial`, boards that are switched off are left behind.
    """
    with explained(), progress() as report, open_link(link, kit) as opened:
        return update_over(opened, partial, report)


def update_over(link: Link, partial: bool, report: Report) -> Updated:
    receiver = Receiver(link)
    find_boards(receiver)
    assert link.setup, "a board answered, so there is a key"
    return _Update(receiver, link.setup).run(partial, report)


class _Update:
    def __init__(self, receiver: Receiver, kit: Kit) -> None:
        self._receiver, self._kit, self._courier = receiver, kit, Courier(receiver)
        self._boards: dict[int, Description] = {}

    def run(self, partial: bool, report: Report) -> Updated:
        self._boards = boards = self._meet()
        units = {board.unit for board in boards.values()}
        absent = [board.name for unit, board in self._kit.boards.items() if unit not in units]
        if absent and not partial:
            raise WearfuseError(
                f"{', '.join(absent)} did not answer. Switch every board on, or give --partial."
            )
        files = {
            boot: slot_files(self._kit, self._kit.boards[board.unit], board.build)
            for boot, board in boards.items()
        }
        report("Comparing", 0, 0)
        changed = self._all({b: transfer.differing(files[b], boards[b].running) for b in boards})
        on_trial = [boot for boot, board in boards.items() if board.running != board.kept]
        if any(changed[boot] for boot in on_trial):
            raise WearfuseError(
                "An earlier update is still rolling back. Try again in two minutes."
            )
        self._all({boot: transfer.ask(update_wire.KEEP) for boot in on_trial})

        stale = [boot for boot in boards if changed[boot]]
        report("Sending", 0, 0)
        self._all({b: transfer.send_files(files[b], _spare(boards[b])) for b in stale})
        report("Restarting", 0, 0)
        self._try(stale)
        rows = [UpdatedBoard(self._name(b), boards[b].unit, changed[b]) for b in boards]
        return Updated(sorted(rows, key=lambda row: row.name), absent)

    def _meet(self) -> dict[int, Description]:
        boards = {}
        for boot, board in self._describe(self._present(), 10).items():
            if isinstance(board, transfer.NoAnswerError):
                continue  # as a Linux relay does not
            if isinstance(board, WearfuseError):
                raise WearfuseError(f"A board cannot be updated: {board}.")
            if board.unit not in self._kit.boards:
                _log.warning("Board %s is not in the kit file, so it is left as it is.", board.unit)
            elif not can_run(board.build):
                raise WearfuseError(f"Board {board.unit} needs a newer MicroPython. Flash it.")
            else:
                boards[boot] = board
        return boards

    def _try(self, stale: list[int]) -> None:
        """Restart them on the new files, and keep those only if all come back."""
        wanted = {self._boards[boot].unit: _spare(self._boards[boot]) for boot in stale}
        self._restart(stale, update_wire.TRY)
        link, back = self._receiver.link, dict[str, tuple[int, Description]]()
        began_s, told = link.now(), False
        while wanted.keys() - back.keys() and link.now() - began_s < _RETURN_S:
            self._receiver.pump(1)
            new = self._present() - self._boards.keys() - {boot for boot, _ in back.values()}
            for boot, board in self._describe(new, _GLANCE_S).items():
                if isinstance(board, Description) and board.unit in wanted:
                    back[board.unit] = boot, board
            if not back and not told and (told := link.now() - began_s > 20):
                _log.warning("Waiting. Check that this computer is on %s.", self._kit.ssid)
        good = {boot: board for boot, board in back.values() if board.running == wanted[board.unit]}
        if failed := wanted.keys() - {board.unit for board in good.values()}:
            self._restart(list(good), update_wire.RESTART)
            names = ", ".join(sorted(self._kit.boards[unit].name for unit in failed))
            raise WearfuseError(
                f"{names} did not come back on the new files, so every board returns to its old "
                "ones within two minutes. Check the network and the pins in the kit file."
            )
        self._boards = self._boards | good
        self._all({boot: transfer.ask(update_wire.KEEP) for boot in good})

    def _restart(self, boots: list[int], step: int) -> None:
        """The relay goes last. A board's answer may be lost as it restarts, so none is needed."""
        relay = [boot for boot in boots if boot == self._receiver.relay_boot]
        for group in ([boot for boot in boots if boot not in relay], relay):
            self._courier.run({boot: transfer.ask(step) for boot in group}, 2 * _GLANCE_S)

    def _present(self) -> set[int]:
        receiver = self._receiver
        recent_s = receiver.link.now() - _GLANCE_S
        nodes = {boot for boot, node in receiver.roster.members.items() if node.heard_s > recent_s}
        return nodes | {receiver.relay_boot} - {0}

    def _describe(
        self, boots: set[int], patience_s: float
    ) -> dict[int, Description | WearfuseError]:
        return self._courier.run({boot: transfer.describe() for boot in boots}, patience_s)

    def _all(self, errands: Mapping[int, Errand[T]]) -> dict[int, T]:
        results = {}
        for boot, result in self._courier.run(errands).items():
            if isinstance(result, WearfuseError):
                raise WearfuseError(f"{self._name(boot)} was not updated: {result}.")
            results[boot] = result
        return results

    def _name(self, boot: int) -> str:
        return self._kit.boards[self._boards[boot].unit].name


def _spare(board: Description) -> str:
    return "/b" if board.running == "/a" else "/a"
