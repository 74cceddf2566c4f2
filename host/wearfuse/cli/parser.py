"""Build the command line's parser. Each flag's name is that of its job's parameter."""

import argparse
from collections.abc import Iterable
from typing import Any, NoReturn

from wearfuse.cli import (
    commands_data,
    commands_kit,
    commands_label,
    commands_models,
    commands_predictions,
    commands_study,
    lost_board,
)
from wearfuse.errors import WearfuseError


class _Parser(argparse.ArgumentParser):
    def parse_known_args(self, args: Iterable[str] | None = None, namespace: Any = None) -> Any:
        return super().parse_known_args(args if args is None else _joined(args), namespace)

    def error(self, message: str) -> NoReturn:
        raise WearfuseError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def _joined(arguments: Iterable[str]) -> list[str]:
    """Join a list such as `-,time` to its flag, since argparse would take it for another."""
    joined: list[str] = []
    for word in arguments:
        if word.startswith("-,") and joined and joined[-1].startswith("--"):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"wearfuse {version('wearfuse')}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    """Build the parser of every command."""
    parser = _Parser(prog="wearfuse", description="Wearable activity recognition, offline.")
    parser.add_argument(
        "--version", action=_Version, nargs=0, default=argparse.SUPPRESS, help="show the version"
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, summary: str) -> Any:
        description = f"{summary[0].upper()}{summary[1:]}."
        sub = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        sub.add_argument("--json", action="store_true", help="print one JSON object")
        return sub.add_argument

    groups = (commands_kit, lost_board, commands_label, commands_data, commands_study)
    for group in (*groups, commands_models, commands_predictions):
        group.add_commands(command)
    return parser
