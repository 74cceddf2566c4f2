"""Rows from lines in which a board names each value, as in `ax:0.1 ay:0.2 az:9.8`."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from wearfuse.tables.units import quantity_of

_LONGEST_LINE = 2000
_NUMBER = r"(?:[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?(?![\d.:]|x[\da-f])|-?(?:nan|inf|ovf)\b)"
# A colon after two digits is a clock's.
_AFTER_A_NAME = r"""(?<=[^\W_]|[)\]])(?<!\d\d)["']? ?[:=]\s*"""
_VALUES = re.compile(
    rf"{_AFTER_A_NAME}[(\[]?({_NUMBER})(?:[,\s]+({_NUMBER})[,\s]+({_NUMBER})(?![,\s]+{_NUMBER}))?"
)
_MAY_NAME = re.compile(r"(?<!\d\d)[:=]")
_LABEL = re.compile(r"""(?i)\b(label|activity|class)["']? ?[:=]\s*["']?([^\W\d][\w-]*)["']?""")
_FIRST_NUMBER = re.compile(r"(\d+(?:\.\d+)?)[\s,;|]+(?=[^\W\d])")
_FIRST_WORD = re.compile(r"[)\]]?\s*\(?([^\s,;|]*?)\)?(?:[\s,;|]|$)")
_AXIS = re.compile(r"(?i)[xyz]\b|\b[xyz]")
_BARE_AXIS = re.compile(r"(?i)[xyz]\d?($| \()")
_HEADING = re.compile(r"[^\d:=]{2,40}:")
_AXIS_THEN_A_SPACE = re.compile(r"(?i)(?<=[xyz])[ \t]+(?=[-+]?\d)")
_PUNCTUATION = " \t,;|{}\"'>:=-*#"


def usual_names(lines: list[str]) -> list[str]:
    """The names that these lines keep printing, or none if they are not such a log."""
    pairs_in = _Reader().pairs
    named = [[name for name, _ in pairs_in(line)] for line in lines[-200:]]
    counts = Counter(name for names in named for name in names)
    least = max(2, max(counts.values(), default=0) / 4)
    usual = [name for name, count in counts.items() if count >= least]
    has_axes = sum(bool(_AXIS.search(name)) for name in usual) >= 3
    is_mostly = sum(map(bool, named)) > sum(map(bool, lines[-200:])) / 4
    if not (has_axes and is_mostly) or any(map(_is_a_header, lines[:50])):
        return []
    printed = (name for line in lines for name, _ in pairs_in(line))
    return [name for name in dict.fromkeys(printed) if name in usual]


def named_rows(lines: Iterable[tuple[str, str]], names: list[str]) -> Iterator[list[str]]:
    """Yield each sample's time and values. It may take several lines, and ends as a name recurs."""
    known, pairs_in = set(names), _Reader().pairs
    values: dict[str, str] = {}
    time = ""
    for stamp, line in lines:
        pairs = {name: value for name, value in pairs_in(line) if name in known}
        if values.keys() & pairs.keys():
            yield [time, *(values.get(name, "") for name in names)]
            values = {}
        if not values:
            time = stamp
        values |= pairs
    if values:
        yield [time, *(values.get(name, "") for name in names)]


class _Reader:
    """Reads lines in turn. A line such as `Gyroscope:` speaks for the bare axes that follow it."""

    def __init__(self) -> None:
        self._heading = ""

    def pairs(self, line: str) -> list[tuple[str, str]]:
        if _HEADING.fullmatch(line):
            self._heading = line.strip(_PUNCTUATION)
        return [
            (f"{self._heading} {name}".strip() if _BARE_AXIS.match(name) else name, value)
            for name, value in _pairs(line)
        ]


def _is_a_header(line: str) -> bool:
    """Whether a line heads a table, in which named values are just the text of some cell."""
    cells = re.split(r"[,;\t]", line[:_LONGEST_LINE])
    return not _pairs(line) and sum(bool(_AXIS.search(cell)) for cell in cells) >= 3


def _pairs(line: str) -> list[tuple[str, str]]:
    """Each name, with any unit that follows its value, and the value."""
    if len(line) > _LONGEST_LINE:
        return []
    with_colons, count = _AXIS_THEN_A_SPACE.subn(":", line)
    if count >= 3 and "." in line:
        line = with_colons
    if not _MAY_NAME.search(line):
        return []
    pairs = [(name, word) for name, word in _LABEL.findall(line)]
    line = _LABEL.sub("", line)
    if first := _FIRST_NUMBER.match(line):
        pairs.append(("time", first[1]))
        line = line[first.end() :]
    found, start, sensor = list(_VALUES.finditer(line)), 0, ""
    for number, values in enumerate(found, 1):
        name = " ".join(line[start : values.start()].strip(_PUNCTUATION).split())
        end = found[number].start() if number < len(found) else None
        unit, length = _unit_at_start(line[values.end() : end], is_last=end is None)
        start = values.end() + length
        # In `Gyro X: 1, Y: 2, Z: 3`, the first name speaks for all three.
        if name.lower() in ("y", "z"):
            name = sensor + name
        elif name[-1:].lower() == "x":
            sensor = name[:-1]
        if values[2]:
            stem, bracket, rest = name.partition("(")
            for axis, value in zip("xyz", values.groups(), strict=True):
                pairs.append((f"{stem.strip()} {axis} {bracket}{rest}".strip() + unit, value))
        else:
            pairs.append((name + unit, values[1]))
    return pairs


def _unit_at_start(text: str, is_last: bool) -> tuple[str, int]:
    """The unit in brackets, and its length, in the text between a value and the next name's end."""
    word = _FIRST_WORD.match(text)
    is_the_next_name = word and not is_last and not text[word.end() :].strip(_PUNCTUATION)
    if word and not is_the_next_name and quantity_of(word[1]):
        return f" ({word[1]})", word.end()
    return "", int(text.startswith((")", "]")))
