"""The main loop. A board's own `main.py` does nothing but call `run`."""

import json
import select
import sys
import time

import machine
from micropython import const

from wearfuse_device.assembly import assemble, open_ports
from wearfuse_device.watchdog import Watchdog

_SETTINGS_FORMAT = const(1)
_POLLED_PORT_MS = const(10)


def run() -> None:
    """Return only by Ctrl-C, which leaves the board quiet and ready for an upload."""
    with open("wearfuse.json") as file:
        settings = json.load(file)
    if settings["format"] != _SETTINGS_FORMAT:
        raise ValueError("wearfuse.json is for other firmware")
    ports: list = []
    watchdog = Watchdog()
    try:
        open_ports(settings, ports)
        device = assemble(settings, ports)
        del settings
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
    except Exception as error:
        sys.print_exception(error)
        time.sleep_ms(2000)  # time to read it, and to press Ctrl-C
        machine.reset()
    finally:
        watchdog.close()
        for port in ports:
            port.close()
