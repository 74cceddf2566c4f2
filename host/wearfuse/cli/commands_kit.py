"""The commands that set up a kit and record from it, and their flags."""

import argparse

from wearfuse.cli.flags import DATA, LINK, NewCommand, comma_list, kit_flag, page_flags
from wearfuse.kit.chips.products import PRODUCTS


def add_commands(command: NewCommand) -> None:
    add = command("demo", "record, train and predict live, on simulated boards")
    add("--from", dest="data", metavar="DATA", help=f"real motion: {DATA}")
    add("--subject", help="who to hold out and play (default: the last)")
    add("--seconds", type=float, help="how much of each activity to play")
    add("--into", metavar="FOLDER", help="keep the model and the data here")
    add("--ui", action="store_true", help="watch on a web page")

    add = command("flash", "make a board on USB a node or a relay")
    add("port", nargs="?", metavar="PORT", help="default: the only one there is; sim:// to try it")
    add("--role", default="node", help="node (default) or relay")
    add("--position", default="", help="where a node is worn, such as right_wrist")
    add("--board", metavar="NAME", help=f"its make: {', '.join(PRODUCTS)}")
    add("--link", help="how a host reaches it: wifi (default), serial or ble")
    add("--baud", type=int, help="for the serial link (default: 115200)")
    add("--pins", type=_pins, help="changes to the pin map, such as scl=5,irq=none")
    add("--battery-divider", type=float, metavar="RATIO", help="cell volts per ADC volt")
    add("--thrifty", action="store_true", help="switch Wi-Fi off between bursts, to save the cell")
    add("--wifi", metavar="NAME", help="put the kit on this router's network, not the relay's own")
    add("--password", help="the network's (default: ask)")
    add("--hub", metavar="ADDRESS", help="of the relay or host there (default: nodes ask around)")
    add("--image", metavar="FILE.bin", help="MicroPython (default: download it once)")
    add("--erase", action="store_true", help="write MicroPython even if the board has it")
    add("--discard", action="store_true", help="erase even samples that were never collected")
    add("-y", "--yes", action="store_true", help="do not ask before erasing")
    kit_flag(add)

    add = command("update", "send new firmware and settings to every board, with no cable")
    add("--link", required=True, help=LINK)
    add("--partial", action="store_true", help="go on although some boards do not answer")
    kit_flag(add)

    add = command("doctor", "check a kit, and say what to do about each problem")
    add("--link", required=True, help=LINK)
    add("--seconds", type=float, default=5, help="how long to watch (default: 5)")
    kit_flag(add)

    add = command("calibrate", "measure each IMU's errors as you turn it")
    add("--link", required=True, help=LINK)
    add("--position", dest="positions", type=comma_list, metavar="A,B", help="default: all")
    add("--seconds", type=float, help="give up after this long")
    kit_flag(add)

    add = command("record", "record a labelled session into a study")
    add("--link", required=True, help=LINK)
    add("--into", required=True, metavar="STUDY", help="a folder, made if need be")
    add("--subject", help="who is wearing the kit")
    add("--seconds", type=float, help="how long (default: until Ctrl-C)")
    add("--activity", help="the label to begin with")
    add(
        "--activities", type=comma_list, metavar="A,B", help="those on offer (default: the study's)"
    )
    add("--events", type=comma_list, metavar="A,B", help="brief activities, each marked by a tap")
    add("--protocol", help="steps to follow: a file, controlled or real-world")
    add("--encoding", metavar="NAME", help="of a protocol that is not Unicode, such as cp1252")
    add(
        "--rate",
        type=float,
        metavar="HZ",
        help="10 to 100 (default: the link's, the study's or 50)",
    )
    add("--store", action="store_true", help="log to the nodes' flash, to collect afterwards")
    add("--ui", action="store_true", help="record from a web page")
    add("--model", metavar="FILE.onnx", help="with --ui, show this model's predictions too")
    page_flags(add)
    kit_flag(add)

    add = command("collect", "take what the nodes still hold, and finish its recordings")
    add("--link", required=True, help=LINK)
    add("--into", required=True, metavar="STUDY")
    add("--discard", action="store_true", help="erase from the nodes what is not this study's")
    kit_flag(add)


def _pins(text: str) -> dict[str, int | None]:
    try:
        pairs = [word.split("=") for word in comma_list(text)]
        return {signal: None if pin == "none" else int(pin) for signal, pin in pairs}
    except ValueError:
        raise argparse.ArgumentTypeError("write them like scl=5,irq=none") from None
