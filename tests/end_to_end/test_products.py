"""The boards that can be bought, each doing what is particular to it."""

import dataclasses
import json
import threading

import pytest

import wearfuse
from support.held_files import Scanner
from support.kits import collect, record, run_alone
from support.programs import needs_micropython
from time_probe import probe_design, probe_kit
from wearfuse.errors import WearfuseError
from wearfuse.kit.board import Board
from wearfuse.kit.chips.products import PRODUCTS
from wearfuse.kit.kit_file import Kit, read_kit
from wearfuse.kit.pins import output_pin
from wearfuse.recording.button_presses import ButtonPresses
from wearfuse.recording.controls import Controls
from wearfuse.recording.recorder import Recorder
from wearfuse.sim import design
from wearfuse.sim.design import START_S, Fault
from wearfuse.sim.hardware import machine
from wearfuse.sim.virtual_links import open_virtual
from wearfuse.streaming.receiver import Receiver
from wearfuse.study.folders import recording_folders
from wearfuse.study.labels import read_labels
from wearfuse.study.taps import read_taps
from wearfuse.usb.enrolment import Enrolment
from wearfuse.usb.repl import chip_name
from wearfuse_models.progress import no_report

PLUS, PLUS2 = "m5stickc-plus", "m5stickc-plus2"


def stick_pressed_at(times_s, faults=(), **options):
    kit = probe_design(1, faults, **options)
    presses = [Fault("button", None, START_S + at_s, START_S + at_s + 0.2) for at_s in times_s]
    return open_virtual(dataclasses.replace(kit, faults=[*kit.faults, *presses]))


def run_recorder(link, study, seconds, store=False):
    controls = Controls((), "probe", events=["fall"])
    return Recorder(Receiver(link), study, controls, 25, store).run(
        seconds, threading.Event(), no_report
    )


def assert_one_tap_each(study, times_s):
    (folder,) = recording_folders(study)
    zero_s = folder.read().start_s - START_S
    taps = read_taps(folder.taps)
    assert [tap.start_s + zero_s for tap in taps] == pytest.approx(times_s, abs=0.05)
    assert [label.activity for label in read_labels(folder.labels)].count("fall") == len(times_s)
    return folder


def heard_nodes(link, seconds=START_S):
    receiver = Receiver(link)
    receiver.pump(seconds)
    return receiver.roster.nodes


def with_settings_changed(monkeypatch, change):
    usual = design.board_settings

    def changed(kit, board):
        settings = json.loads(json.dumps(usual(kit, board)))
        change(settings)
        return settings

    monkeypatch.setattr(design, "board_settings", changed)


def test_a_kit_of_every_make_records_and_reads_its_cells(tmp_path):
    recorded, _ = record(tmp_path, 2, 6, rate_hz=25, board=list(PRODUCTS), chip="esp32c3")
    assert (recorded.samples, recorded.lost) == (6 * 50, 0)
    chips = ["esp8266", "esp32", "esp32", "esp32", "esp32c3", "esp32c3"]
    assert [node["chip"] for node in recorded.nodes] == chips
    assert [node["battery_v"] for node in recorded.nodes] == pytest.approx([4.14] * 6, abs=0.03)


def test_each_press_is_one_tap_through_loss_and_an_outage(tmp_path):
    times_s = [2, 2.4, 4, 7]
    with stick_pressed_at(times_s, ["outage@3+2"], board=PLUS2, loss=0.2) as link:
        assert run_recorder(link, tmp_path, 8).lost == 0
    folder = assert_one_tap_each(tmp_path, times_s)
    ButtonPresses(folder).label()
    assert_one_tap_each(tmp_path, times_s)


def test_a_press_whose_file_cannot_be_read_for_a_while_is_sent_again(tmp_path, monkeypatch):
    scanner = Scanner(monkeypatch, tmp_path)
    scanner.bars_reading = True
    scanner.hold("presses.json", refusals=2)
    with stick_pressed_at([1, 2], board=PLUS2, relay=False) as link:
        assert run_recorder(link, tmp_path, 5).lost == 0
    assert scanner.refusals == 2
    assert_one_tap_each(tmp_path, [1, 2])


def test_a_bouncing_contact_never_doubles_a_press(tmp_path):
    times_s = [1 + 0.413 * number for number in range(30)]
    with stick_pressed_at(times_s, board=PLUS2, relay=False) as link:
        run_recorder(link, tmp_path, 15)
    assert_one_tap_each(tmp_path, times_s)


def test_a_stored_press_outlasts_a_restart_and_the_led_shows_recording(tmp_path):
    with stick_pressed_at([-4.5, 4], ["reboot@6"], board=PLUS, relay=False) as link:
        levels = link.kit.boards[0].machine.levels
        run_alone(link, 4)
        assert (levels["led_low"], levels["high"]) == (1, 1)
        run_recorder(link, tmp_path, None, store=True)
        assert levels["led_low"] == 0
        run_alone(link, START_S + 10 - link.now())
        collect(link, tmp_path)
        assert levels["led_low"] == 1
    assert_one_tap_each(tmp_path, [4])


def test_a_plus2_switches_off_unless_its_hold_pin_is_driven(monkeypatch):
    with_settings_changed(monkeypatch, lambda settings: settings["pins"].pop("hold"))
    with probe_kit(1, board=PLUS2, relay=False) as link:
        assert not heard_nodes(link)
        assert link.kit.boards[0].processor.is_stopped


@pytest.mark.parametrize("pad_holds", [True, False])
def test_a_plus2_stays_on_through_a_reset_only_if_the_pad_holds(pad_holds, monkeypatch):
    usual = machine.Pin.__init__
    if not pad_holds:
        monkeypatch.setattr(machine.Pin, "__init__", lambda *a, hold=0, **k: usual(*a, **k))
    with probe_kit(1, ["hang@0"], board=PLUS2, relay=False) as link:
        run_alone(link, START_S + 12)
        board = link.kit.boards[0]
        assert (board.boots, board.processor.is_stopped) == ((2, False) if pad_holds else (1, True))


def test_a_supermini_cannot_join_at_full_power(monkeypatch):
    with_settings_changed(monkeypatch, lambda settings: settings["wifi"].pop("txpower", 0))
    with probe_kit(2, board="c3-supermini,xiao-c3", relay=False) as link:
        assert list(heard_nodes(link)) == [link.kit.design.motion.positions[1]]


def test_a_c3_relay_on_usb_is_not_held_to_the_baud_rate():
    with probe_kit(1, chip="esp32c3", via="serial") as link:
        assert heard_nodes(link)
        uart = link.kit.boards[0].uart
        assert (uart._baud, uart._host_baud) == (921_600, 115_200)


@needs_micropython
def test_a_blank_supermini_is_flashed_through_its_boot_rom(tmp_path):
    path = tmp_path / "kit.json"
    flashed = wearfuse.flash("sim://", role="relay", board="c3-supermini", kit=path)
    assert (flashed.chip, flashed.wrote_micropython) == ("esp32c3", True)
    assert read_kit(path).boards[flashed.unit].product == "c3-supermini"


@pytest.mark.parametrize("name", ["ESP32C3", "ESP32-C3", "ESP32-C3FH4"])
def test_every_spelling_of_the_c3_is_known(name):
    assert chip_name("esp32", f"A board with {name}") == "esp32c3"


def test_a_new_make_sets_the_pins_and_a_board_then_keeps_it(tmp_path):
    def planned(last, **choices):
        kit = dataclasses.replace(Kit.new(), boards={"0" * 8: last})
        return Enrolment(tmp_path, choices, None, {}).planned_board(kit, "esp32", "0" * 8)

    stick = planned(Board("esp32", "node", "waist", PRODUCTS["esp32"].pins), product=PLUS2)
    assert stick.pins == {"sda": 21, "scl": 22, "button": 37, "led": 19, "hold": 4, "battery": 38}
    assert stick.battery_divider == 2
    assert planned(stick) == stick


@pytest.mark.parametrize(
    ("chip", "product", "pins", "problem"),
    [
        ("esp8266", PLUS2, {}, "has an ESP32, and this board has an ESP8266"),
        ("esp32", PLUS2, {"hold": 5}, "hold built in, on GPIO4"),
        ("esp32", PLUS2, {"irq": 4}, "only 25, 26, 32, 33, 36 free"),
        ("esp32c3", "xiao-c3", {"sda": 9}, "boots only while"),
        ("esp32c3", "xiao-c3", {"irq": 18}, "USB port"),
    ],
)
def test_a_board_that_its_make_cannot_be_is_refused(chip, product, pins, problem):
    with pytest.raises(WearfuseError, match=problem):
        Board(chip, "node", "waist", PRODUCTS[product].pins | pins, product=product)


def test_a_model_may_drive_only_the_pins_that_a_stick_brings_out():
    product = PRODUCTS[PLUS2]
    assert output_pin("26", product.chip, product.pins) == 26
    for pin in ("4", "16"):
        with pytest.raises(WearfuseError, match="free pins are 25, 26, 32, 33"):
            output_pin(pin, product.chip, product.pins)


def test_a_c3_loses_no_sample_while_its_usb_port_waits_for_a_sleeping_host(tmp_path):
    options = {"chip": "esp32c3", "via": "serial", "relay": False}
    recorded, _ = record(tmp_path, 5, 1, ["host-sleep@2+1"], rate_hz=50, **options)
    assert (recorded.samples, recorded.lost) == (250, 0)


def test_an_unknown_make_is_refused_with_the_known_ones():
    with pytest.raises(WearfuseError, match="one of d1-mini"):
        wearfuse.flash("sim://", position="waist", board="m5")
