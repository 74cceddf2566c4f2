"""Keep the presses of the nodes' buttons, and turn each into one tap.

A press arrives as a block, perhaps many times, and perhaps long afterwards from a node's flash.
It is stored on its node's clock, and gets its time in the recording when the samples do.
"""

import logging
import math
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.files.versioned import read_versioned, write_versioned
from wearfuse.study.folders import RecordingFolder
from wearfuse.study.journal import read_journal
from wearfuse.study.labels import read_labels, write_labels
from wearfuse.study.snapping import snap_stored
from wearfuse.study.taps import PRESSES_FORMAT, Tap, read_taps, write_taps
from wearfuse.timing.board_clocks import BoardClocks
from wearfuse_device.protocol import Block, Status, Welcome

USUAL_EVENT = "button"

_WRAP = 1 << 30

_log = logging.getLogger("wearfuse")


class Press(NamedTuple):
    boot: int
    number: int
    clock_us: int
    time_s: float | None = None
    """In the recording. It is worked out once, so that a press is always the same tap."""


class ButtonPresses:
    """One recording's presses, as they are on disk."""

    def __init__(self, folder: RecordingFolder) -> None:
        self._folder = folder
        self._event, self._presses = _read(folder.presses)

    def name_event(self, event: str) -> None:
        self._event = event
        self._write(self._presses)

    def keep(self, blocks: Iterable[Block]) -> None:
        """Store those that are new. They may be acknowledged once this returns."""
        for block in blocks:
            press = Press(block.boot % _WRAP, block.number, block.wraps * _WRAP + block.ticks)
            if all(press[:2] != known[:2] for known in self._presses):
                self._write([*self._presses, press])
                _log.info("A button marked %s.", self._event)

    def new_taps(self) -> list[Tap]:
        """Give the taps that the recording lacks. Its journal must be complete."""
        if not self._presses:
            return []
        details = self._folder.read()
        if any(press.time_s is None for press in self._presses):
            self._find_times(details.start_s)
        tapped_s = {tap.start_s for tap in read_taps(self._folder.taps)}
        times_s = {press.time_s for press in self._presses if press.time_s is not None}
        end_s = details.seconds or math.inf
        return [Tap(t, t, self._event) for t in sorted(times_s - tapped_s) if 0 <= t <= end_s]

    def label(self) -> None:
        """Add the new taps to a recording that nobody is labelling, and snap all of its taps."""
        folder = self._folder
        if taps := self.new_taps():
            write_taps(folder.taps, read_taps(folder.taps) + taps)
            write_labels(folder.labels, read_labels(folder.labels) + [tap.label for tap in taps])
        snap_stored(folder)

    def _find_times(self, start_s: float) -> None:
        presses = []
        with tempfile.TemporaryFile(dir=self._folder.path) as scratch:
            clocks, heard = BoardClocks(scratch), set()
            for host_s, boot, message in read_journal(self._folder.journal):
                if isinstance(message, Welcome):
                    clocks.add_welcome(boot, message, host_s)
                elif isinstance(message, Status):
                    clocks.add_status(boot, message)
                    heard.add(boot)
            pressed = heard & {press.boot for press in self._presses}
            by_boot = {boot: clocks.node_clock(boot) for boot in pressed}
            for press in self._presses:
                clock, time_s = by_boot.get(press.boot), press.time_s
                if clock and time_s is None:
                    host_s = float(clock.to_host(np.array(press.clock_us / 1e6)))
                    time_s = round(host_s - start_s, 6)
                presses.append(press._replace(time_s=time_s))
        self._write(presses)
        if untimed := sum(press.time_s is None for press in presses):
            _log.warning(
                "Presses of a button with no label, since the node never heard the time: %d.",
                untimed,
            )

    def _write(self, presses: list[Press]) -> None:
        fields = {"event": self._event, "presses": [press._asdict() for press in presses]}
        write_versioned(self._folder.presses, PRESSES_FORMAT, fields)
        self._presses = presses


def _read(path: Path) -> tuple[str, list[Press]]:
    if not path.exists():
        return USUAL_EVENT, []
    fields = read_versioned(path, PRESSES_FORMAT)
    try:
        presses = []
        for entry in fields["presses"]:
            time_s = None if entry["time_s"] is None else float(entry["time_s"])
            boot, number, clock_us = (int(entry[name]) for name in Press._fields[:3])
            presses.append(Press(boot, number, clock_us, time_s))
        return fields["event"].strip(), presses
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise WearfuseError(
            f"{path} lacks a field, or has one of the wrong kind. Restore it, or delete it to "
            "do without the button's presses."
        ) from None
