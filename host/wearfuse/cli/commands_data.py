"""The commands that read and write data, and their flags."""

import argparse

from wearfuse.cli.flags import DATA, NewCommand, comma_list


def add_commands(command: NewCommand) -> None:
    add = command("import", "bring other tools' files, a study or a public data set into a study")
    add("paths", nargs="+", metavar="PATH", help="or dsads, hapt, mhealth or wisdm to download")
    add("--into", required=True, metavar="STUDY", help="a folder, made if need be")
    add("--subject", help="who it is of (default: the files' own, or unknown)")
    add("--position", help="where it was worn (default: the files' own, or body)")
    add("--activity", help="the label for all of it")
    add(
        "--labels",
        metavar="FILE",
        help="a table of start, end and activity; or from ELAN, BORIS, Audacity or Label Studio",
    )
    add(
        "--label-offset",
        type=float,
        default=0,
        metavar="SECONDS",
        help="added to every label's time: 2.5 if the video began 2.5 s after the recording, "
        "and -2.5 if before",
    )
    add("--label-rate", type=float, metavar="HZ", help="of the frames or rows that labels count")
    add(
        "--labels-of",
        action="append",
        metavar="NAME",
        help="the subject, observation or task to take from the labels",
    )
    add(
        "--tier",
        action="append",
        metavar="NAME",
        help="a tier, track or behaviour to take from the labels; may be repeated",
    )
    add(
        "--columns",
        type=comma_list,
        metavar="A,B",
        help="all, as in time,acc_x,acc_y,acc_z,-; or some, as in Class=label,7=-",
    )
    add(
        "--codes",
        type=_pairs,
        metavar="N=KIND",
        help="of a column of sensor types, such as 0=acc,1=gyro",
    )
    add("--units", type=_pairs, metavar="Q=U", help="such as time=ms,gyro=deg/s,acc=16384/g")
    add("--rate", type=float, metavar="HZ", help="of rows with no time; else, to resample to")
    add("--no-gravity", action="store_true", help="accept acceleration without gravity")
    add("--encoding", metavar="NAME", help="of text that is not Unicode, such as cp1252")
    add("--decimal", metavar="MARK", help=". or , where the numbers leave it open")
    add("--dates", metavar="ORDER", help="dmy or mdy, where the dates leave it open")

    add = command("info", "say what is in some data, and its quality")
    add("data", metavar="DATA", help=DATA)

    add = command("export", "write the aligned table, or a Motion-BIDS folder")
    add("data", metavar="DATA", help=DATA)
    add("--to", required=True, metavar="PATH", help="a .csv or .parquet file, or a folder for bids")
    add("--format", default="table", help="table (the default), or bids")


def _pairs(text: str) -> dict[str, str]:
    try:
        return dict(word.split("=") for word in comma_list(text))
    except ValueError:
        raise argparse.ArgumentTypeError("write them like time=ms,acc=g") from None
