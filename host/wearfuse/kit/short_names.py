"""Give the firmware's private names and parameters a few short ones to share.

MicroPython keeps every distinct name in RAM, at about 20 bytes each, and an ESP8266 needs those
kilobytes. This relies on two habits of the firmware, which a test holds it to: a private
attribute is reached only through `self`, and its own functions are never called by keyword.
"""

import ast
import string
from collections import defaultdict
from collections.abc import Iterator, Mapping

_Edit = tuple[int, int, str, str]
"""A line, a column, the name that is there, and its new one."""


def shortened(sources: Mapping[str, str]) -> dict[str, str]:
    """The text is edited in place: `ast.unparse` adds brackets that make MicroPython allocate."""
    # A class shares its attributes with its base, which may be in another module.
    families: dict[str, dict[str, str]] = defaultdict(dict)
    results = {}
    for name, source in sources.items():
        edits: list[_Edit] = []
        statements = ast.parse(source).body
        for owner in [node for node in statements if isinstance(node, ast.ClassDef)]:
            family = ast.unparse(owner.bases[0]) if owner.bases else owner.name
            edits += _members(owner, families[family])
            statements += owner.body
        for function in (node for node in statements if isinstance(node, ast.FunctionDef)):
            edits += _parameters(function)
        lines = source.encode().split(b"\n")
        for number, column, old, new in sorted(edits, reverse=True):
            line = lines[number - 1]
            lines[number - 1] = line[:column] + new.encode() + line[column + len(old) :]
        # The compiler knows `const` unasked, and stores no constant whose name is private.
        text = b"\n".join(lines).decode().replace("from micropython import const\n", "\n")
        results[name] = text.replace("TYPE_CHECKING", "_TYPE_CHECKING")
    return results


def _members(owner: ast.ClassDef, names: dict[str, str]) -> Iterator[_Edit]:
    methods = (node for node in owner.body if isinstance(node, ast.FunctionDef))
    places = [(node.lineno, node.col_offset + len("def "), node.name) for node in methods]
    for node in ast.walk(owner):
        if isinstance(node, ast.Attribute) and node.end_lineno and node.end_col_offset:
            places.append((node.end_lineno, node.end_col_offset - len(node.attr), node.attr))
    for line, column, name in places:
        if name.startswith("_") and not name.startswith("__"):
            yield line, column, name, names.setdefault(name, f"_{len(names)}")


def _parameters(function: ast.FunctionDef) -> Iterator[_Edit]:
    """Those of the functions inside it too, so that closures keep their meaning."""
    uses = [node for node in ast.walk(function) if isinstance(node, ast.arg | ast.Name)]
    spelt = [node.arg if isinstance(node, ast.arg) else node.id for node in uses]
    parameters = dict.fromkeys(n.arg for n in uses if isinstance(n, ast.arg) and n.arg != "self")
    letters = (letter for letter in string.ascii_letters if letter not in spelt)
    names = dict(zip(parameters, letters, strict=False))
    for node, name in zip(uses, spelt, strict=True):
        if name in names:
            yield node.lineno, node.col_offset, name, names[name]
