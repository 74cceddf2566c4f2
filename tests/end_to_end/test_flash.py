"""Real esptool against a model of the boot ROM, and real mpremote against real MicroPython."""

import contextlib
import dataclasses
import stat
import subprocess
import sys

import pytest

import wearfuse
from support.programs import needs_micropython
from support.web import file_server
from wearfuse.cli.main import main
from wearfuse.jobs import update
from wearfuse.kit.kit_file import read_kit, write_kit
from wearfuse.sim.boot_rom import stand_in_image
from wearfuse.sim.usb_board import open_usb_board

pytestmark = needs_micropython


@pytest.fixture
def kit(tmp_path):
    return tmp_path / "kit.json"


def mpremote(board, *arguments):
    command = [sys.executable, "-m", "mpremote", "connect", board.port, "resume", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout


def test_a_blank_board_becomes_a_node_and_later_gets_only_what_changed(
    kit, tmp_path, monkeypatch, caplog
):
    image = {"ESP8266_GENERIC-20260406-v1.28.0.bin": stand_in_image("esp8266")}
    monkeypatch.setenv("WEARFUSE_CACHE", str(tmp_path / "cache"))
    with open_usb_board("sim://") as board, file_server(image) as (url, _):
        monkeypatch.setenv("WEARFUSE_MIRROR", url)
        monkeypatch.setattr("wearfuse.links.serial_ports.usb_ports", lambda: [board.port])
        asked = []
        first = wearfuse.flash(
            position="hüfte", link="serial", kit=kit, ask=lambda q: not asked.append(q)
        )
        assert asked == [f"Erase everything on the ESP8266 on {board.port}?"]
        assert (first.chip, first.wrote_micropython, first.imu) == ("esp8266", True, "MPU-9250")
        assert board.flash.read_bytes()[:3] == b"\xe9\x00\x03", "the flash mode is DOUT"
        assert stat.S_IMODE(kit.stat().st_mode) == 0o600

        again = wearfuse.flash(position="waist", kit=kit)
        assert (again.wrote_micropython, again.uploaded) == (False, ["/a/wearfuse.json"])
        assert [(b.position, b.link) for b in read_kit(kit).boards.values()] == [
            ("waist", "serial")
        ]

        link = f"serial://{board.port}"
        wearfuse.record(link, tmp_path / "study", "ann", store=True, kit=kit)
        with pytest.raises(wearfuse.WearfuseError, match="samples not yet collected"):
            wearfuse.flash(position="waist", erase=True, yes=True, kit=kit)
        assert wearfuse.flash(position="waist", kit=kit).uploaded == []
        assert "They are kept" in caplog.text


def test_a_flash_that_is_cut_off_at_any_stage_can_be_run_again(kit):
    with open_usb_board("sim://?chip=esp32") as board:
        options = {"role": "relay", "image": board.image, "yes": True, "kit": kit}
        board.cut_after_bytes = 60_000  # past MicroPython, and in the middle of the files
        with pytest.raises(wearfuse.WearfuseError, match="try again"):
            wearfuse.flash(board.port, **options)
        again = wearfuse.flash(board.port, **options)
        assert not again.wrote_micropython
        assert "/a/wearfuse_device/ak8963.mpy" not in again.uploaded
        assert again.uploaded[-1] == "/main.py"
        assert '"role": "relay"' in mpremote(board, "cat", "/a/wearfuse.json")


@pytest.mark.parametrize(
    ("megabytes", "options", "message"),
    [
        (4, {}, "Give --yes"),
        (4, {"yes": True, "pins": {"irq": 2}}, "boots only while that pin is high"),
        (1, {"yes": True}, "has 1 MB of flash"),
    ],
)
def test_a_board_is_left_as_it_was_when_refused(kit, megabytes, options, message):
    with open_usb_board("sim://", megabytes) as board:
        board.flash.write_bytes(bytes(megabytes << 20))
        with pytest.raises(wearfuse.WearfuseError, match=message):
            wearfuse.flash(board.port, position="hip", image=board.image, kit=kit, **options)
        assert not any(board.flash.read_bytes())
    assert not kit.exists()


def test_firmware_that_cannot_load_is_rolled_back_by_real_micropython(kit, monkeypatch):
    with open_usb_board("sim://") as board:
        wearfuse.flash(
            board.port, position="hip", link="serial", image=board.image, yes=True, kit=kit
        )
        link, files = f"serial://{board.port}", update.slot_files
        with monkeypatch.context() as patch:
            patch.setattr(
                update, "slot_files", lambda *a: files(*a) | {"wearfuse_device/node.mpy": b"junk"}
            )
            with pytest.raises(wearfuse.WearfuseError, match="hip did not come back on the new"):
                wearfuse.update(link, kit=kit)

        setup = read_kit(kit)
        boards = {u: dataclasses.replace(b, position="knee") for u, b in setup.boards.items()}
        write_kit(kit, dataclasses.replace(setup, boards=boards))
        assert [b.changed for b in wearfuse.update(link, kit=kit).boards] == [["wearfuse.json"]]
        assert mpremote(board, "cat", "/kept") == "/b"
        assert '"position": "knee"' in mpremote(board, "cat", "/b/wearfuse.json")


def test_the_command_tries_itself_on_a_simulated_board_with_no_imu(capsys, tmp_path):
    with contextlib.chdir(tmp_path):
        assert main(["flash", "sim://?fault=no-imu", "--position", "hip", "--kit", "k"]) == 0
    out, err = capsys.readouterr()
    assert "started as the node at hip (simulated)" in out
    assert "No IMU answers. Check its power, and SDA on GPIO4" in err
