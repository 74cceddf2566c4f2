"""Join a header of several rows into one name for each column.

A row above the names may give the sensor or the unit that is worn, in a cell that stands for the
blank ones to its right. Rows below them may give more words, rates, or comments.
"""

import itertools
import re

from wearfuse.importing.headers import channel_of, is_time, words_in
from wearfuse.tables.cells import is_number
from wearfuse.tables.clock_times import is_clock
from wearfuse.tables.sheet import Sheet
from wearfuse.tables.units import quantity_of, split_unit
from wearfuse_models.layout import AXES

_MOST_ROWS_ABOVE = 3
_BLANK = re.compile(r"Unnamed: \d+(_level_\d+)?|.*:.*|")
"""No name: what pandas writes for none, or a setting such as `sensor mode: 50`."""
_CAPTION = re.compile(r"(?i)\W*(headers?|columns?|fields?)\W*")
"""A cell that may stand before the names, over no column."""
_RATE = re.compile(r"([\d.,]+) ?Hz")


def join_header(sheet: Sheet) -> None:
    """Give the sheet whole names, and make it begin at its first row of samples."""
    if _CAPTION.fullmatch(sheet.names[0]) and sheet.width < len(list(filter(None, sheet.names))):
        del sheet.names[0]
    below = list(itertools.takewhile(_is_wordy, sheet.head[:-1]))
    sheet.skip(len(below))
    for row in below:
        _read_row_below(sheet, _padded(row, len(sheet.names)))
    upper = [_padded(row, len(sheet.names)) for row in sheet.above[-_MOST_ROWS_ABOVE:]]
    lower = list(sheet.names)
    if not (upper and _needs_more(lower, upper[-1])):
        return
    for row in reversed(upper):
        cells = ["" if _BLANK.fullmatch(cell) else cell for cell in row]
        if not any(cells[1:]) and not is_time(cells[0]):
            continue
        is_setting = row[0] and not any(row[2:]) and not is_time(row[0]) and lower[0]
        if row[0].endswith(":") or (is_setting and not _has_repeats(sheet.names)):
            return
        cells = _at_first_axes(cells, sheet.names)
        if _splits_a_sensor(cells, sheet.names):
            return
        sheet.names, lower = _under(cells, sheet.names), row


def _is_wordy(row: list[str]) -> bool:
    is_comment = row[0].lstrip().startswith(("#", "%", "//"))
    return is_comment or not any(is_number(cell) or is_clock(cell) for cell in row)


def _padded(row: list[str], width: int) -> list[str]:
    return [cell.strip() for cell in row[:width]] + [""] * (width - len(row))


def _read_row_below(sheet: Sheet, row: list[str]) -> None:
    rates = set()
    for place, (name, cell) in enumerate(zip(sheet.names, row, strict=True)):
        channel = channel_of(name, "")
        if not name and is_time(cell):
            sheet.names[place] = cell
        elif channel and channel.kind in ("acc", "gyro") and (rate := _RATE.fullmatch(cell)):
            rates.add(rate[1].replace(",", "."))
    if len(rates) == 1:
        sheet.title += f"Sample rate: {rates.pop()} Hz\n"


def _has_repeats(names: list[str]) -> bool:
    channels = [name for name in names if channel_of(name, "")]
    return len(set(channels)) < len(channels)


def _needs_more(names: list[str], above: list[str]) -> bool:
    """Whether the names leave open what the row above would settle. If not, it is a title."""
    if _has_repeats(names) or (not names[0] and is_time(above[0])):
        return True
    for name, cell in zip(names, above, strict=True):
        bare = split_unit(name)[0]
        own, joined = channel_of(bare, ""), channel_of(_joined(cell, bare), "")
        if own and joined and joined.kind and not own.kind:
            return True
    return False


def _at_first_axes(cells: list[str], names: list[str]) -> list[str]:
    """The cells, with any that stands over a sensor's y or z, as if centred, moved to its x."""
    moved = list(cells)
    for run in _runs_of_axes(names):
        own = [cell for cell in cells[run] if cell]
        if len(own) == 1:
            moved[run] = [*own, "", ""]
    return moved


def _splits_a_sensor(cells: list[str], names: list[str]) -> bool:
    """Whether a row has different words over one sensor's axes, as a title may and no header."""
    return any(len(set(cells[run]) - {""}) > 1 for run in _runs_of_axes(names))


def _runs_of_axes(names: list[str]) -> list[slice]:
    """Wherever an x, a y and a z stand together."""
    axes = ""
    for name in names:
        own = [word for word in words_in(split_unit(name)[0]) if word in AXES]
        axes += own[0] if len(own) == 1 else " "
    return [slice(*run.span()) for run in re.finditer("xyz|zyx", axes)]


def _filled(cells: list[str]) -> list[str | None]:
    """The cells that begin a span, and None for those that go on with one."""
    spans: list[str | None] = []
    current = ""
    for cell in cells:
        spans.append(cell if cell and cell != current else None)
        current = cell or current
    return spans


def _under(cells: list[str], names: list[str]) -> list[str]:
    """The names, each after the cell that spans it."""
    starts = [place for place, cell in enumerate(_filled(cells)) if cell is not None]
    spans = [(a, b, cells[a]) for a, b in itertools.pairwise([*starts, len(names)])]
    # A serial number and a name, one after the other, may both be of one unit.
    for at in reversed(range(len(spans) - 1)):
        (first, middle, serial), (_, end, word) = spans[at : at + 2]
        is_one_unit = first > 0 and not _has_repeats(names[first:end])
        if is_one_unit and _is_serial(serial) and not _is_serial(word) and not is_time(word):
            spans[at : at + 2] = [(first, middle, word), (middle, end, word)]
    joined = list(names)
    for first, end, cell in spans:
        for place in range(first, end):
            is_channel = channel_of(_joined(cell, names[place]), "") or channel_of(names[place], "")
            is_own = place == first and (not names[place] or quantity_of(names[place].strip(" ()")))
            if (is_channel and not is_time(cell) and "=" not in cell) or is_own:
                joined[place] = _joined(cell, names[place])
    return joined


def _is_serial(cell: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z]{0,3}\W?\d+", cell))


def _joined(upper: str, lower: str) -> str:
    """Two rows' cells as one name, with the unit last."""
    (first, upper_unit), (second, unit) = split_unit(upper), split_unit(lower)
    if not unit and upper_unit and quantity_of(upper_unit):
        unit = upper_unit
    return f"{first} {second}".strip() + (f" ({unit})" if unit else "")
