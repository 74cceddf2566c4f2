"""See that a recording's files get their own names back, and warn of any that stay held."""

import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path

from wearfuse.files.held import hurried
from wearfuse.files.stand_ins import put_in_place, stand_ins_in

# A virus scanner lets go sooner, and is not worth a warning.
_NOTABLE_S = 2

_log = logging.getLogger("wearfuse")


class HeldFiles:
    """Those files of a recording that another program holds."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._since_s: dict[Path, float] = {}
        self._warned: set[Path] = set()

    def try_again(self, now_s: float) -> None:
        """Put in place what can be, without waiting."""
        with hurried():
            held = put_in_place(self._folder)
        self._since_s = {path: self._since_s.get(path, now_s) for path in held}
        for path, since_s in self._since_s.items():
            if now_s - since_s > _NOTABLE_S and path not in self._warned:
                self._warned.add(path)
                _log.warning(
                    "Another program holds %s. The recording goes on, and nothing is lost.", path
                )


@contextlib.contextmanager
def despite_held_files(folder: Path) -> Iterator[HeldFiles]:
    """Let no held file of a recording stop or stall the block."""
    try:
        with stand_ins_in(folder):
            yield HeldFiles(folder)
    finally:
        for path in put_in_place(folder):
            _log.warning(
                "Another program still holds %s. Its new contents are safe beside it, with "
                '"waiting" in their name, and Wearfuse uses those. Close that program.',
                path,
            )
