"""Serial ports as Windows and other systems drive them, on a board with the usual reset circuit."""

import sys
from types import SimpleNamespace

import pytest
import serial

from support.kits import assert_true_to_the_motion
from time_probe import probe_kit, record_probe
from wearfuse.links.usb_serial import SerialLink
from wearfuse.study.load import load
from wearfuse.usb import repl

CP210X, CH340 = 0x10C4, 0x1A86


class Cable:
    """The two lines. RTS without DTR resets the board."""

    def __init__(self, system, vendor):
        self.system, self.vendor = system, vendor
        self.lines, self.resets, self.is_pulled = {"dtr": False, "rts": False}, 0, False

    def drive(self, **lines):
        self.lines |= lines
        self.resets += self.lines["rts"] and not self.lines["dtr"]


class Port(serial.SerialBase):
    """pyserial's own base class, over a driver that behaves as mpremote's source describes."""

    cable = None

    def open(self):
        cable = self.cable
        if cable.system != "win32":
            cable.drive(dtr=True, rts=True)
            self._update_dtr_state()
            self._update_rts_state()
        elif cable.vendor == CP210X:
            self._update_rts_state()
            self._update_dtr_state()
        else:
            cable.drive(dtr=self.dtr, rts=self.rts)
        self.is_open = True

    def close(self):
        if self.is_open and self.cable.system == "win32":
            self.cable.drive(dtr=False)
        if self.is_open:
            self.cable.drive(dtr=False, rts=False)
        self.is_open = False

    @property
    def in_waiting(self):
        if self.cable.is_pulled:
            raise serial.SerialException("ClearCommError failed")
        return 0

    def _update_dtr_state(self):
        self.cable.drive(dtr=self.dtr)

    def _update_rts_state(self):
        self.cable.drive(rts=self.rts)


def plug_in(monkeypatch, system, vendor, port=Port):
    cable = Cable(system, vendor)
    listed = [SimpleNamespace(device="COM30", vid=0), SimpleNamespace(device="COM3", vid=vendor)]
    monkeypatch.setattr(Port, "cable", cable)
    monkeypatch.setattr("serial.Serial", port)
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: listed)
    monkeypatch.setattr("serial.tools.list_ports.grep", lambda _: listed[1:])
    monkeypatch.setattr("wearfuse.links.serial_ports.sys", SimpleNamespace(platform=system))
    name = "nt" if system == "win32" else "posix"
    monkeypatch.setattr(sys.modules["mpremote.transport_serial"], "os", SimpleNamespace(name=name))
    return cable


EVERY_CABLE = pytest.mark.parametrize(
    ("system", "vendor"),
    [(system, vendor) for system in ("win32", "darwin", "linux") for vendor in (CP210X, CH340)],
)


@pytest.mark.parametrize(("vendor", "resets"), [(CP210X, 2), (CH340, 1)])
def test_a_port_that_is_opened_and_closed_carelessly_resets_the_board(monkeypatch, vendor, resets):
    cable = plug_in(monkeypatch, "win32", vendor)
    serial.Serial("COM3").close()
    assert cable.resets == resets


@EVERY_CABLE
def test_a_link_opens_reopens_and_closes_without_a_reset(monkeypatch, system, vendor):
    cable = plug_in(monkeypatch, system, vendor)
    with SerialLink("serial://com3", "com3", 115_200) as link:
        for is_pulled in (True, False):
            cable.is_pulled = is_pulled
            link.read(0)
        assert cable.lines == {"dtr": True, "rts": True}
    assert (cable.resets, cable.lines) == (0, {"dtr": False, "rts": False})


@EVERY_CABLE
def test_flash_and_deploy_reach_a_board_without_a_reset(monkeypatch, system, vendor):
    cable = plug_in(monkeypatch, system, vendor)
    monkeypatch.setattr(repl, "_interrupt", lambda *_: False)
    with repl.open_repl("COM3", 1):
        assert cable.lines == {"dtr": True, "rts": True}
    assert cable.resets == 0


@pytest.mark.parametrize("driver_grants", [True, False])
def test_a_host_that_stalls_loses_nothing(monkeypatch, tmp_path, driver_grants):
    """The host stands still for 2 s. What overflows the driver's buffer is sent again."""
    kit, overflowed = probe_kit(3, via="serial"), []

    class Buffered(Port):
        room, held, has_stalled = 4096, b"", False

        def set_buffer_size(self, rx_size, tx_size):
            self.room = rx_size if driver_grants else self.room

        @property
        def in_waiting(self):
            if kit.now() > stall_s and not self.has_stalled:
                self.has_stalled = True
                while kit.now() < stall_s + 2:
                    self.held += kit.read(0.02)
                overflowed.append(len(self.held) > self.room)
                self.held = self.held[: self.room]
            return len(self.held)

        def read(self, size):
            self.held = self.held or kit.read(0.02)
            data, self.held = self.held[:size], self.held[size:]
            return data

        def write(self, data):
            kit.write(data)

    plug_in(monkeypatch, "win32", CH340, Buffered)
    with kit, SerialLink("serial://COM3", "COM3", 115_200) as link:
        link.clock, link.setup, link.feed = kit.clock, kit.setup, kit.feed
        stall_s = kit.feed.ready_s + 2
        recorded = record_probe(link, tmp_path, 6)
    assert overflowed == [not driver_grants]
    assert (recorded.samples, recorded.lost, recorded.uncollected) == (1800, 0, [])
    assert_true_to_the_motion(load(tmp_path)[0], within_s=0.004)
