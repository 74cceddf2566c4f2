"""Write a command for a person to copy, in which users' words stay words."""

import os
import shlex
from collections.abc import Mapping

from wearfuse.arguments import PathLike


def command_line(command: str, data: PathLike, keywords: Mapping[str, object]) -> str:
    """Write the command that does what a job does with these keywords.

    A keyword that is None, False or empty is left out. `settings` become `--set`.
    """
    parts = ["wearfuse", command, path_word(data)]
    for keyword, value in keywords.items():
        name = "--" + keyword.replace("_", "-")
        if value is None or value is False or value == []:
            continue
        if value is True:
            parts.append(name)
        elif isinstance(value, Mapping):
            for setting, own in value.items():
                parts += flag("--set", f"{setting}={own}")
        elif isinstance(value, list):
            parts += flag(name, ",".join(value))
        else:
            parts += flag(name, str(value))
    return shlex.join(parts)


def flag(name: str, value: str) -> list[str]:
    """A flag and its value, joined if the value would itself be taken for a flag."""
    return [f"{name}={value}"] if value.startswith("-") else [name, value]


def path_word(path: PathLike) -> str:
    text = os.fspath(path)
    return f"./{text}" if text.startswith("-") else text
