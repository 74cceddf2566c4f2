"""The commands that train and score, and their flags."""

import argparse
from typing import Any

from wearfuse.cli.flags import DATA, NewCommand, comma_list, model_labels_flag


def add_commands(command: NewCommand) -> None:
    add = command("recipes", "list the recipes, or one recipe's settings")
    add("name", nargs="?", metavar="RECIPE")

    add = command("evaluate", "score a recipe on people that it has not seen")
    _training(add)
    _choosing(add)
    _events(add)
    _scoring(add)
    add("--adapt", action="store_true", help="also measure what adapting to each subject gains")
    add("--report", metavar="FILE.html", help="write a page with all the scores")
    add(
        "--without",
        type=comma_list,
        action="extend",
        metavar="X",
        help="a position or a modality to silence at test time",
    )

    add = command("sweep", "find which kit is enough")
    _training(add)
    add("--by", required=True, help="rate, window, position, modality or recipe")
    add(
        "--values",
        type=comma_list,
        metavar="A,B",
        help="hertz, seconds, recipes, or names joined by +",
    )
    add("--plot", metavar="FILE", help="write a .png, .svg or .pdf picture")
    _scoring(add)

    add = command("train", "train a recipe and write one ONNX file")
    _training(add)
    _choosing(add)
    _events(add)
    model_labels_flag(add)
    add("-o", "--output", required=True, metavar="FILE.onnx")

    add = command("adapt", "fit a model to one wearer, and to how their nodes sit")
    add("model", metavar="MODEL", help="a model from `wearfuse train`")
    add("data", metavar="DATA", help=f"the wearer's, labelled or not: {DATA}")
    add("-o", "--output", required=True, metavar="FILE.onnx")
    add("--subject", help="the wearer, if DATA has several")
    add("--no-labels", dest="labels", action="store_false", help="ignore any labels in DATA")


class _Set(argparse.Action):
    def __call__(self, parser: Any, options: Any, text: Any, _flag: Any = None) -> None:
        name, equals, value = text.partition("=")
        if not equals:
            parser.error(f"write --set like k=5, not {text!r}")
        options.settings = (options.settings or {}) | {name.strip(): value.strip()}


def _choosing(add: Any) -> None:
    add("--rate", type=float, metavar="HZ", help="resample to this (default: the data's lowest)")
    add("--subjects", type=comma_list, metavar="A,B", help="use only these")


def _events(add: Any) -> None:
    add(
        "--events",
        type=comma_list,
        metavar="A,B",
        help="find these once each, or none (default: the brief activities)",
    )
    add(
        "--false-alarms",
        type=float,
        metavar="N",
        help="bear this many an hour, to find more events",
    )


def _scoring(add: Any) -> None:
    add("--cv", default="subject", help="subject (default), group:K or random:K")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    model_labels_flag(add)


def _training(add: Any) -> None:
    add("data", metavar="DATA", help=DATA)
    add("--recipe", help="default: fusion; `wearfuse recipes` lists them")
    add("--set", dest="settings", action=_Set, metavar="NAME=VALUE", help="a recipe's setting")
    add("--activities", type=comma_list, metavar="A,B", help="use only these")
    add("--positions", type=comma_list, metavar="A,B", help="use only these")
    add("--modalities", type=comma_list, metavar="A,B", help="use only these of acc, gyro, mag")
    add("--window", type=float, metavar="SECONDS", help="default: the recipe's")
    add("--overlap", type=float, metavar="SHARE", help="default: the recipe's")
    add("--worn", default="same", help="same (default), or any: a node may be turned any way")
