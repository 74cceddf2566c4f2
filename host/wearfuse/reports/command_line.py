"""Write a command for a person to copy, in which users' words stay words."""

import os
import re
import shlex
import sys
from collections.abc import Mapping, Sequence

from wearfuse.arguments import PathLike

_PLAIN_ON_WINDOWS = re.compile(r"--?[\w-]+|[\w./\\][\w./\\:=+-]*")
# Between double quotes, cmd or PowerShell still acts on these. PowerShell takes curly quotes too.
_LIVE_IN_QUOTES = re.compile('[%!$`"\u201c-\u201e]')
_SINGLE_QUOTE = re.compile("['\u2018-\u201b]")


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
    return shell_line(parts)


def shell_line(words: Sequence[str]) -> str:
    """Join a command's words, quoted for this system's shell.

    On Windows the line suits both cmd and PowerShell, unless a word has no quoting that both take.
    It is then PowerShell's, and begins with `&`, so that cmd refuses the whole of it.
    """
    if sys.platform != "win32":
        return shlex.join(words)
    if any(_LIVE_IN_QUOTES.search(word) for word in words):
        return " ".join(["&", *map(_for_powershell, words)])
    return " ".join(map(_for_both_shells, words))


def _for_both_shells(word: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # A backslash before the closing quote would escape it.
    last_backslashes = word[len(word.rstrip("\\")) :]
    return f'"{word}{last_backslashes}"'


def _for_powershell(word: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    return "'" + _SINGLE_QUOTE.sub(lambda quote: 2 * quote[0], word) + "'"


def flag(name: str, value: str) -> list[str]:
    """A flag and its value, joined if the value would itself be taken for a flag."""
    return [f"{name}={value}"] if value.startswith("-") else [name, value]


def path_word(path: PathLike) -> str:
    text = os.fspath(path)
    return f"./{text}" if text.startswith("-") else text
