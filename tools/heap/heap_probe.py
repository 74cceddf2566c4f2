"""Runs under MicroPython: one node on the hardware models, with its heap under watch.

The models are loaded and weighed first, so that only the firmware is counted. Prints JSON.
"""

import builtins
import gc
import io
import json
import struct
import sys
from array import array

import micropython
from hardware.board import Board
from hardware.network import AccessPoint
from hardware.track import CHUNK_VALUES, Track
from hardware.world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

HUB = ("127.0.0.1", 1)


class Done(BaseException):
    pass


class Unlocked:
    """The chip models allocate freely, so the heap is unlocked while one of them runs."""

    def __init__(self, board: Board) -> None:
        self.time, self.read = board.processor, board.bus.readfrom_mem_into
        self.ticks_diff, self.ticks_add = self.time.ticks_diff, self.time.ticks_add

    def ticks_us(self) -> int:
        micropython.heap_unlock()
        ticks = self.time.ticks_us()
        micropython.heap_lock()
        return ticks

    def sleep_us(self, microseconds: int) -> None:
        micropython.heap_unlock()
        self.time.sleep_us(microseconds)
        micropython.heap_lock()

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        micropython.heap_unlock()
        self.read(address, register, buffer)
        micropython.heap_lock()


class Hub(World):
    """Virtual time, and a hub that orders a recording and acknowledges it."""

    def __init__(self, key: bytes) -> None:
        super().__init__(HUB[0])
        self.key, self.now_s, self.blocks = key, 0.0, 0

    def now(self) -> float:
        return self.now_s

    def spend(self, seconds: float) -> None:
        self.now_s += seconds

    def wait(self, until_s: float) -> None:
        self.now_s = max(self.now_s, min(until_s, self.mail[0][0]) if self.mail else until_s)
        if self.blocks > 40:
            raise Done

    def bind(self, port: int) -> int:
        return port

    def post(self, arrival_s: float, medium: str, to: object, payload: bytes) -> None:
        if medium != "udp":
            return
        wire = sys.modules["wearfuse_device.wire"]
        signer = wire.Signer(self.key)
        kind, device, fields, _ = wire.split(signer.verify(payload))

        def answer(kind: int, fields: tuple, tail: bytes = b"") -> None:
            body = struct.pack(wire.FIELDS[kind], *fields) + tail
            self.accept(arrival_s + 0.002, "udp", HUB, signer.sign(wire.join(kind, device, body)))

        if kind == wire.BLOCK:
            self.blocks += 1
            answer(wire.ACK, (), struct.pack(wire.SPAN, fields[0], fields[1], 1))
        else:
            answer(wire.TIME, (fields[0], 1, int(arrival_s * 1e6)))
            answer(wire.COMMAND, (1, 1, wire.RECORD, 10, 8))


def sample_with_heap_locked(board: Board, world: Hub) -> int:
    """A fresh sampler, polled for 13 seconds, across the wrap of the ticks."""
    for name in [name for name in sys.modules if name.startswith("wearfuse_device")]:
        del sys.modules[name]
    from wearfuse_device import clock, outbox, sampler, spool

    box = outbox.Outbox(16, spool.Spool())
    own = sampler.Sampler((0, 4), clock.Clock(), box, 1, 1000)
    own.start(10, 8)
    own.poll()
    unlocked = Unlocked(board)
    board.bus.readfrom_mem_into = unlocked.readfrom_mem_into
    for module in (clock, sampler):
        setattr(module, "time", unlocked)  # noqa: B010
    blocks, end_s = 0, world.now_s + 13
    while world.now_s < end_s:
        micropython.heap_lock()
        wait_us = own.poll()
        micropython.heap_unlock()
        world.now_s += wait_us / 1e6
        blocks += box.pending()
        box.discard()
    return blocks


class Probe:
    """Its steps are separate calls because the WebAssembly build collects only between calls."""

    def __init__(self) -> None:
        with open("design.json") as file:
            design = json.load(file)
        self.world = Hub(bytes.fromhex(design["settings"]["key"]))
        self.world.now_s = 0.5
        still = array("d", bytes(8 * CHUNK_VALUES))
        router = AccessPoint(("simulated", "simulated"), 9)
        self.board = Board(design, self.world, router, Track(lambda: still))
        self.settings = io.StringIO(json.dumps(design["settings"]))
        self.node: Any = None
        self.assembly: Any = None
        self.weights = [0, 0, 0, 0]
        sys.modules.update(self.board.modules)
        setattr(builtins, "open", self.open)  # noqa: B010

    def open(self, path: str, mode: str = "r") -> object:
        return self.settings if mode == "r" else self.board.flash.open(path, mode)

    def run(self) -> None:
        module = __import__("wearfuse_device.main").main
        assemble = module._assemble

        def keep(ports: list) -> object:
            self.assembly = __import__("wearfuse_device.assembly").assembly
            self.node = assemble(ports)
            return self.node

        module._assemble = keep
        try:
            module.run()
        except Done:
            self.world.mail.clear()

    def weigh(self) -> None:
        gc.collect()
        self.weights[:] = self.weights[1], self.weights[2], self.weights[3], gc.mem_alloc()

    def report(self) -> None:
        result = {
            "word_bytes": struct.calcsize("P"),
            "firmware_bytes": self.weights[2] - self.weights[0],
            "assembly_bytes": self.weights[1] - self.weights[2],
            "updater_bytes": self.weights[3] - self.weights[2],
            "predicts": bool(self.node and self.node.announcer),
            "modules": [name[16:] for name in sys.modules if name.startswith("wearfuse_device.")],
            "acknowledged_blocks": self.world.blocks,
        }
        if result["word_bytes"] == 8 and not result["predicts"]:
            self.board.processor.boot()
            result["blocks_with_heap_locked"] = sample_with_heap_locked(self.board, self.world)
        print(json.dumps(result))
