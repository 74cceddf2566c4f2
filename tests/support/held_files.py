"""Windows's rules for a file that another program has open, laid over this system's files."""

import os
from pathlib import Path


class Scanner:
    """Holds every file whose name `holds` accepts, and with it any folder above that file."""

    def __init__(self, monkeypatch, root):
        self.holds, self.bars_reading = lambda name: False, False
        self.refusals, self.most_refusals = 0, float("inf")
        self._root = root
        for name in ("replace", "rename"):
            monkeypatch.setattr(os, name, self._guarded(getattr(os, name), 2))
        monkeypatch.setattr(os, "unlink", self._guarded(os.unlink, 1))
        read, guarded = Path.read_bytes, self._guarded(Path.read_bytes, 1)
        monkeypatch.setattr(
            Path, "read_bytes", lambda path: (guarded if self.bars_reading else read)(path)
        )

    def hold(self, *names, refusals=float("inf")):
        self.holds, self.most_refusals = lambda name: name in names, self.refusals + refusals

    def let_go(self):
        self.hold()

    def _guarded(self, action, count):
        def guarded(*arguments, **keywords):
            paths = [Path(path) for path in arguments[:count]]
            if self.refusals < self.most_refusals and any(map(self._is_held, paths)):
                self.refusals += 1
                raise PermissionError(13, "Access is denied", str(paths[0]))
            return action(*arguments, **keywords)

        return guarded

    def _is_held(self, path):
        if not (path.is_relative_to(self._root) and path.exists()):
            return False
        return any(self.holds(each.name) for each in (path, *path.rglob("*")))
