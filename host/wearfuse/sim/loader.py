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
}
# Unlike viper's, these refuse a place outside the array, and a value that would not be read back.
_POINTERS = {
    "ptr8": lambda buffer: memoryview(buffer).cast("B"),
    "ptr16": lambda buffer: memoryview(buffer).cast("B").cast("H"),
    "ptr32": lambda buffer: memoryview(buffer).cast("B").cast("I"),
}


class Firmware:
    """One boot's private copy of the firmware, which sees only its own board's modules."""

    def __init__(
        self, modules: dict[str, Any], open_file: Any = None, viper: Any = lambda function: function
    ) -> None:
        self._package = ModuleType(SOURCE.name)
        micropython = SimpleNamespace(const=lambda value: value, viper=viper)
        self._modules = {
            **_COMMON,
            **modules,
            "micropython": micropython,
            SOURCE.name: self._package,
        }
        self._builtins = {
            **vars(builtins),
            **_POINTERS,
            "__import__": self._import,
            "open": open_file,
        }
        if "sys" in modules:
            modules["sys"].modules = self._modules

    @classmethod
    def on(cls, board: Board) -> "Firmware":
        return cls(board.modules, board.flash.open, board.esp.viper)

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
            exec(self.code(name), vars(module))
        return self._modules[full_name]

    def code(self, name: str) -> CodeType:
        return _compiled(name)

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
