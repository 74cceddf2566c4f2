"""Move one session's packets into its journal. Nothing is acknowledged until it is on disk."""

import logging
from collections.abc import Callable, Iterable

from wearfuse.errors import WearfuseError
from wearfuse.files.held import hurried
from wearfuse.recording.button_presses import ButtonPresses
from wearfuse.streaming.receiver import Command, Receiver
from wearfuse.streaming.roster import HeardNode
from wearfuse.streaming.sleepers import excused_s
from wearfuse.study.folders import RecordingFolder
from wearfuse.study.journal import JournalWriter
from wearfuse.timing.cell import is_flat
from wearfuse.timing.timeline import Heard
from wearfuse_device.protocol import Block, Condition, Status, Welcome
from wearfuse_device.wire import IDLE

OWING_PATIENCE_S = 45
"""Older firmware can stall for 20 s at a time while it empties its flash."""

_COMMIT_S = 0.1
_PATIENCE_S = 15
_SILENT_S = 4
_REMEMBERED_BLOCKS = 8192
# More than this is pending only when a node has a backlog, and not just blocks in flight.
_BACKLOG = 16

_log = logging.getLogger("wearfuse")


class Journaller:
    """Writes a session's packets to its journal, and then acknowledges them."""

    def __init__(self, receiver: Receiver, journal: JournalWriter, session: int) -> None:
        self.sampling: set[int] = set()
        """The boots whose samples have begun to arrive."""
        self._receiver, self._journal, self._session = receiver, journal, session
        self._recent: dict[tuple[int, int], None] = {}
        self._silent: set[str] = set()
        self._progress_s = receiver.link.now()

    def step(self) -> None:
        self.keep(self._receiver.pump(_COMMIT_S))
        now_s = self._receiver.link.now()
        nodes = self._receiver.roster.nodes
        silent = {
            position
            for position, node in nodes.items()
            if now_s - node.heard_s > max(_SILENT_S, excused_s(self._receiver, node))
        }
        for position in sorted(silent - self._silent):
            flat = is_flat(nodes[position].status)
            _log.warning("%s: %s.", position, "stopped, battery flat" if flat else "out of reach")
        for position in sorted(self._silent - silent):
            _log.warning("%s: back.", position)
        self._silent = silent

    def keep(self, heard: Iterable[Heard]) -> None:
        """Write this session's packets to the journal, and acknowledge the blocks among them."""
        fresh, blocks = [], []
        for item in heard:
            message = item.message
            if isinstance(message, Block):
                if message.session != self._session:
                    continue
                blocks.append(item)
                if (message.boot, message.number) in self._recent:
                    continue
                self._recent[message.boot, message.number] = None
                self.sampling.add(item.boot)
                self._progress_s = item.host_s
            elif not isinstance(message, Status | Welcome | Condition):
                continue
            fresh.append(item)
        if len(self._recent) > 2 * _REMEMBERED_BLOCKS:
            self._recent = dict.fromkeys(list(self._recent)[-_REMEMBERED_BLOCKS:])
        presses = [item for item in self._receiver.presses if item.message.session == self._session]
        self._receiver.presses.clear()
        try:
            self._journal.commit(fresh)
            if presses and not self._store_presses(presses):
                presses = []  # Their nodes send them again.
        except OSError as error:
            raise WearfuseError(
                f"Cannot write {self._journal.path}: {error.strerror}. What was recorded is safe, "
                "and the nodes keep the rest. Make room, then run `wearfuse record` again to go "
                "on, or `wearfuse collect` to finish."
            ) from error
        for item in blocks + presses:
            self._receiver.acks.add(item.boot, item.message)

    def _store_presses(self, presses: list[Heard]) -> bool:
        """False if their file cannot even be read, because another program holds it."""
        try:
            with hurried():
                stored = ButtonPresses(RecordingFolder(self._journal.path.parent))
        except PermissionError:
            return False
        stored.keep(item.message for item in presses)
        return True

    def gather(
        self,
        expected: Iterable[str],
        give_up: Callable[[], bool],
        concerns: Callable[[Status], bool] | None = None,
    ) -> list[str]:
        """Stop the nodes and gather all that they hold. Returns those that still owe samples."""
        receiver, command = self._receiver, Command(self._session, IDLE)
        if concerns:
            receiver.command(command, concerns)
        else:
            receiver.command_all(command)
        expected = set(expected)
        self._progress_s = began_s = receiver.link.now()
        self._announce_sleepers()
        while True:
            self.step()
            nodes = receiver.roster.nodes
            owing = expected - nodes.keys()
            patience_s = _PATIENCE_S
            for node in receiver.roster.boards(since_s=began_s - _SILENT_S):
                done = command.is_obeyed(node.status) and not node.status.pending
                asked = concerns is None or concerns(node.status)
                if asked and not (done and node.heard_s > began_s):
                    owing.add(node.position)
                    if self._has_backlog(node, began_s):
                        patience_s = max(patience_s, OWING_PATIENCE_S)
                    patience_s = max(patience_s, excused_s(receiver, node))
            if not owing or give_up() or receiver.link.now() - self._progress_s > patience_s:
                receiver.withdraw()
                return sorted(owing)

    def _announce_sleepers(self) -> None:
        now_s = self._receiver.link.now()
        for position, node in sorted(self._receiver.roster.nodes.items()):
            if 1 < now_s - node.heard_s < excused_s(self._receiver, node):
                _log.info("%s is asleep. Waiting for its next burst.", position)

    def _has_backlog(self, node: HeardNode, since_s: float) -> bool:
        """Whether a node may be silent because its flash is at work, and not out of reach."""
        status = node.status
        if status.session != self._session:
            return bool(status.held == self._session)
        return bool(status.pending > (0 if node.heard_s > since_s else _BACKLOG))
