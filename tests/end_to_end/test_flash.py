"""Real esptool against a model of the boot ROM, and real mpremote against real MicroPython."""

import contextlib
import dataclasses
import stat
import struct
import subprocess
import sys
import threading

import pytest

import wearfuse
from support.kits import run_alone
from support.programs import needs_micropython
from support.web import file_server
from time_probe import probe_kit
from wearfuse.cli.main import main
from wearfuse.kit.kit_file import read_kit, write_kit
from wearfuse.sim.boot_rom import stand_in_image
from wearfuse.sim.usb_board import open_usb_board
from wearfuse.updating import kit_update
from wearfuse.usb.repl import chip_name, open_repl
from wearfuse_models.progress import no_report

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
        assert "/a/wearfuse_device/core.mpy" not in again.uploaded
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
        link, files = f"serial://{board.port}", kit_update.slot_files
        with monkeypatch.context() as patch:
            patch.setattr(
                kit_update,
                "slot_files",
                lambda *a: files(*a) | {"wearfuse_device/core.mpy": b"junk"},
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


def run_on(board, code):
    """At the REPL, and then restart the board."""
    with open_repl(board.port, 10) as repl:
        repl._transport.exec(code)
        repl.leave()


@contextlib.contextmanager
def board_with_micropython(url="sim://?flash=2", file_system=b"", **quirks):
    board = open_usb_board(url)
    board.load(file_system)
    board.quirks = quirks
    with board:
        yield board


FILL = """
for number, size in enumerate([200_000] * 6 + [20_000] * 12 + [4000] * 12):
    try:
        with open('/junk%d' % number, 'wb') as file:
            file.write(bytes(size))
    except OSError:
        os.remove('/junk%d' % number)
assert not 0 < os.statvfs('/')[3] < 1000
"""


def test_hundreds_of_spool_files_are_counted_at_a_chips_pace():
    with board_with_micropython("sim://", read_s=1e-9) as board:
        run_on(
            board,
            "os.mkdir('/spool')\n"
            "for n in range(305):\n"
            "    with open('/spool/1-7-%d' % n, 'wb') as file: file.write(bytes(7900))",
        )
        with open_repl(board.port, 10) as repl:
            repl._transport.exec("bdev._owed_s = 0")
            assert repl.facts().sample_bytes == 305 * 7900
            reads = repl._transport.eval("bdev._owed_s") / 1e-9
    assert reads * 0.00011 < 10 / 2, "half of mpremote's wait; a search for each file takes 13 s"


def test_a_write_that_stalls_past_mpremotes_own_wait_is_waited_for():
    with board_with_micropython(stall_s=10.5) as board, open_repl(board.port, 10) as repl:
        assert repl.upload({"/x": bytes(300)}, no_report) == ["/x"]


def test_a_port_that_is_slow_to_close_is_waited_for(monkeypatch):
    def close_late(port):
        threading.Timer(0.2, port.close).start()

    with board_with_micropython() as board:
        monkeypatch.setattr("wearfuse.usb.repl.close_port", close_late)
        with open_repl(board.port, 10) as repl:
            monkeypatch.undo()
            assert repl.facts().chip == "esp8266"


def test_ctrl_c_inside_a_write_does_not_spoil_the_upload():
    """The write is cut off when its record has reached the flash, but littlefs has not noted it."""
    with board_with_micropython() as board:
        with open_repl(board.port, 10) as repl:
            repl._transport.exec(
                "class Chip:\n"
                "    is_armed = False\n"
                "    readblocks, ioctl = bdev.readblocks, bdev.ioctl\n"
                "    def writeblocks(self, *arguments):\n"
                "        bdev.writeblocks(*arguments)\n"
                "        if self.is_armed:\n"
                "            self.is_armed = False\n"
                "            raise KeyboardInterrupt\n"
                "chip = Chip(); vfs.umount('/'); vfs.mount(chip, '/'); chip.is_armed = True\n"
                "try: os.mkdir('/spool')\n"
                "except KeyboardInterrupt: pass"
            )
        with open_repl(board.port, 10) as repl:
            repl.upload({"/a/x": b"whole" * 99}, no_report)
            repl._transport.exec("chip.is_armed = True; os.mkdir('/mounted_afresh')")
            repl.leave()
        with open_repl(board.port, 10) as repl:
            assert repl.read("/a/x") == b"whole" * 99


def test_a_flash_with_no_free_block_takes_what_fits_and_refuses_the_rest_unchanged():
    with board_with_micropython() as board, open_repl(board.port, 10) as repl:
        repl.upload({"/kept": b"/a", "/a/x": bytes(900), "/b/x": bytes(900)}, no_report)
        repl._transport.exec(FILL)
        repl.upload({"/model.wfm": b"m" * 9000}, no_report)  # where the spare folder was
        repl.upload({"/a/x": b"y" * 900}, no_report)
        with pytest.raises(wearfuse.WearfuseError, match="flash is full: it lacks 8 kB"):
            repl.upload({"/a/x": b"z" * 900, "/model.wfm": bytes(17_000)}, no_report)
        assert (repl.read("/a/x"), repl.read("/model.wfm")) == (b"y" * 900, b"m" * 9000)


@pytest.mark.parametrize("state", ["full", "damaged"])
def test_a_board_whose_flash_is_of_no_use_is_erased_once_the_user_agrees(kit, caplog, state):
    with board_with_micropython(file_system=b"junk" * 4096 * (state == "damaged")) as board:
        if state == "full":
            run_on(board, FILL)
        asked = []
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("wearfuse.usb.images.fetch_image", lambda *_: board.image)
            flashed = wearfuse.flash(
                board.port, position="hip", kit=kit, ask=lambda q: not asked.append(q)
            )
    assert (flashed.wrote_micropython, flashed.imu, len(asked)) == (True, "MPU-9250", 1)
    assert state in caplog.text


def test_the_romfs_variant_is_refused_with_the_remedy(kit):
    with board_with_micropython(romfs=True) as board:
        with pytest.raises(wearfuse.WearfuseError, match=r"FLASH_2M_ROMFS.*--erase"):
            wearfuse.flash(board.port, position="hip", kit=kit)
        with pytest.raises(wearfuse.WearfuseError, match=r"FLASH_2M_ROMFS.*--erase"):
            wearfuse.deploy(None, board.port)


def test_an_esp32_in_a_package_with_its_own_name_is_an_esp32():
    for name in ("ESP32", "ESP32-PICO-V3-02", "ESP32-D2WD", "ESP32-S0WD", "ESP32-UNICORE"):
        assert chip_name("esp32", f"A board with {name}") == "esp32"
    for name in ("ESP32S3", "ESP32-S3-PICO-1-N8R2", "ESP32-S2FN4R2", "ESP32C3", "ESP32-P4"):
        assert chip_name("esp32", f"A board with {name}") == name.lower()
    with (
        board_with_micropython("sim://?chip=esp32", mcu="ESP32-PICO-D4") as board,
        open_repl(board.port, 10) as repl,
    ):
        assert repl.facts().chip == "esp32"


def test_a_sector_whose_erase_was_cut_off_is_mended_before_an_upload():
    with probe_kit(1, relay=False, flash_mb=2) as link:
        run_alone(link, 8)
        flash = link.kit.boards[0].flash
        del flash.files["/main.py"]  # or the firmware would mend it first
        image, sectors = bytearray(flash.image), flash.files["/area/0.map"]
    sector, head = struct.unpack_from("<H48s", sectors, 5 + 50 * 20)
    image[4096 * sector : 4096 * (sector + 1)] = b"\x5a" * 4096
    with board_with_micropython(file_system=image) as board:
        with open_repl(board.port, 10) as repl:
            assert repl.upload({"/x": bytes(9000)}, no_report) == ["/x"]
        assert board.unplug()[4096 * sector :][:48] == head
