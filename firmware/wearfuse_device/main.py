"""The main loop. A board's own `main.py` enters a folder, by `launcher`, and calls `run`."""

import select
import sys
import time

import machine
from micropython import const

from wearfuse_device.watchdog import Watchdog

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from wearfuse_device.node import Node
    from wearfuse_device.relay import Relay

_POLLED_PORT_MS = const(10)


def run() -> None:
    """Return only by Ctrl-C, which leaves the board quiet and ready for an upload."""
    ports: list = []
    watchdog = Watchdog()
    device = None
    try:
        device = _assemble(ports)
        poller = select.poll()
        longest_ms = 250
        for port in ports:
            if port.stream:
                poller.register(port.stream, select.POLLIN)
            else:
                longest_ms = _POLLED_PORT_MS
        while True:
            wait_us = device.poll()
            watchdog.feed()
            poller.poll(max(0, min((wait_us + 999) // 1000, longest_ms)))
    except KeyboardInterrupt:
        if device:
            device.close()
        raise
    except Exception as error:
        sys.print_exception(error)
        time.sleep_ms(2000)  # time to read it, and to press Ctrl-C
        machine.reset()
    finally:
        watchdog.close()
        for port in ports:
            port.close()


def _assemble(ports: list) -> "Node | Relay":
    from wearfuse_device.assembly import assemble

    del sys.modules["wearfuse_device.assembly"]
    delattr(sys.modules["wearfuse_device"], "assembly")
    return assemble(ports)
