"""The commands that predict, and their flags."""

from typing import Any

from wearfuse.cli.flags import DATA, LINK, NewCommand, kit_flag, model_labels_flag, page_flags


def add_commands(command: NewCommand) -> None:
    add = command("predict", "give the activity timeline of recorded data")
    add("model", metavar="FILE.onnx")
    add("data", metavar="DATA", help=DATA)
    _smoothing(add)
    _novelty(add)
    _false_alarms(add)
    add("--to", metavar="FILE.csv", help="write each window's prediction as a row")
    model_labels_flag(add)

    add = command("live", "predict live from a kit")
    add("model", nargs="?", metavar="FILE.onnx", help="without one, show a board's own predictions")
    add("--link", required=True, help=LINK)
    _smoothing(add)
    _novelty(add)
    _false_alarms(add)
    add("--seconds", type=float, help="how long (default: until Ctrl-C)")
    _outputs(add, "predictions and events")
    add("--ui", action="store_true", help="watch on a web page")
    page_flags(add)
    kit_flag(add)

    add = command("stream", "give a kit's aligned samples to another program, as they arrive")
    add("--link", required=True, help=LINK)
    _outputs(add, "samples", required=True)
    add("--seconds", type=float, help="how long (default: until Ctrl-C)")
    add("--rate", type=float, metavar="HZ", help="10 to 100 (default: the link's, or 50)")
    add("--subject", default="unknown", help="who wears the kit, for a CSV file's column")
    kit_flag(add)

    add = command("deploy", "compile an edge model, and install it on a relay or a lone node")
    add("model", nargs="?", metavar="FILE.onnx")
    add("port", nargs="?", metavar="PORT", help="default: the only USB port there is")
    add("--link", help="install with no cable: " + LINK)
    add("-o", "--output", metavar="FILE.wfm", help="only write the compiled model")
    add("--chip", help="with -o, the chip that it must fit (default: esp32)")
    add("--data", metavar="DATA", help="real windows to check the agreement on")
    _novelty(add)
    add(
        "--signal",
        dest="signals",
        action="append",
        default=[],
        metavar="NAME=PIN",
        help="drive a pin high during an activity, or for a second at an event; may be repeated",
    )
    _false_alarms(add)
    add("--remove", action="store_true", help="take the board's model off; name no FILE.onnx")
    kit_flag(add)

    add = command("spans", "collect the activities that a board has logged")
    add("--link", required=True, help=LINK)
    add("--to", metavar="FILE.csv")
    kit_flag(add)

    add = command("relay", "be the kit's relay, and predict with no laptop attached")
    add("--model", metavar="FILE.onnx")
    _novelty(add)
    _false_alarms(add)
    add("--listen", default="", metavar="HOST:PORT", help="default: every address, port 47800")
    add("--link", help="more nodes: sim://, or one board by serial://PORT or ble://")
    add("--seconds", type=float, help="how long (default: until Ctrl-C)")
    _outputs(add, "predictions and events")
    kit_flag(add)


def _outputs(add: Any, what: str, required: bool = False) -> None:
    add(
        "--to",
        action="append",
        required=required,
        metavar="OUTPUT",
        help=f"send {what} to - (JSON lines), FILE.csv, mqtt://HOST, mqtts://HOST or lsl://; "
        "may be repeated",
    )


def _novelty(add: Any) -> None:
    add(
        "--novelty",
        type=float,
        metavar="SHARE",
        help="say unsure of motion stranger than this share of the taught windows "
        "(default: the model's, 0.97; 1 turns none away)",
    )


def _false_alarms(add: Any) -> None:
    add(
        "--false-alarms",
        type=float,
        metavar="N",
        help="the false alarms an hour to bear; more finds more events (default: the model's)",
    )


def _smoothing(add: Any) -> None:
    add("--no-smoothing", dest="smooth", action="store_false", help="judge each window alone")
