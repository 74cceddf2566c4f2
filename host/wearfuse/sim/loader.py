"""Load the firmware's own source under CPython, once for each boot of each board."""

import __future__

import binascii
import builtins
import functools
import hashlib
import importlib
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

from wearfuse.kit.firmware_files import SOURCE
from wearfuse.sim.hardware.board import Board

# What both chips have, and no more: an ESP8266 has no crc32, and neither has `typing`.
_COMMON: dict[str, Any] = {
    **{name: importlib.import_module(name) for name in ("array", "collections", "json", "struct")},
    "binascii": SimpleNamespace(hexlify=binascii.hexlify, unhexlify=binascii.unhexlify),
    "hashlib": SimpleNamespace(sha256=hashlib.sha256),
    "micropython": SimpleNamespace(const=lambda value: value),
}


class Firmware:
    """One boot's private copy of the firmware, which sees only its own board's modules."""

    def __init__(self, board: Board) -> None:
        self._package = ModuleType(SOURCE.name)
        self._modules = {**_COMMON, **board.modules, SOURCE.name: self._package}
        self._modules["sys"].modules = self._modules
        self._builtins = {**vars(builtins), "__import__": self._import, "open": board.flash.open}

    def run(self) -> None:
        """What a board's `main.py` does."""
        self.module("launcher").enter_slot()
        self.module("main").run()

    def module(self, name: str) -> Any:
        full_name = f"{SOURCE.name}.{name}"
        if full_name not in self._modules:
            module = self._modules[full_name] = ModuleType(full_name)
            vars(module)["__builtins__"] = self._builtins
            setattr(self._package, name, module)
            exec(_compiled(name), vars(module))
        return self._modules[full_name]

    def _import(self, name: str, _globals: Any, _locals: Any, names: Any, level: int = 0) -> Any:
        package, _, module = name.partition(".")
        if package == SOURCE.name and module:
            return self.module(module)
        for submodule in names if package == SOURCE.name else ():
            self.module(submodule)
        if name not in self._modules:
            raise ImportError(f"no module named {name!r} on this board")
        return self._modules[name]


@functools.cache
def _compiled(name: str) -> CodeType:
    """MicroPython evaluates no annotation, so neither does this."""
    path = SOURCE / f"{name}.py"
    flags = __future__.annotations.compiler_flag
    return compile(path.read_text(encoding="utf-8"), path, "exec", flags=flags, dont_inherit=True)
