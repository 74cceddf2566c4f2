"""Cells of text as numbers, however they are spelt."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wearfuse.errors import WearfuseError

_EMPTY = pa.array(["", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "-", "?"])
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$|^[-+]?inf(inity)?$"
_MAY_BE_MARKED = re.compile(r"\D?[\d.,]{2,30}([eE].{1,4})?")
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?")
_SPACES = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"


def is_number(cell: str) -> bool:
    return len(cell) < 40 and bool(_NUMBER.fullmatch(cell.strip()))


def decimal_mark(cells: Iterable[str], given: str | None, path: Path) -> str:
    """Find the cells' decimal mark.

    A mark that could not be grouping thousands settles it. Failing that, it is a point.
    """
    sure, unsure = set(), []
    for cell in filter(_MAY_BE_MARKED.fullmatch, map(str.strip, cells)):
        marks = re.findall("[.,]", cell)
        if marks and re.fullmatch(rf"\D?[1-9]\d{{0,2}}(\{marks[-1]}\d{{3}})+", cell):
            unsure.append(cell)
        elif marks and marks.count(marks[-1]) == 1:
            sure.add(marks[-1])
    commas = [cell for cell in unsure if cell.count(",") == 1]
    if given or len(sure) == 1 or not (sure or commas):
        return given or (sure.pop() if sure else ".")
    cause = (
        "has both decimal points and decimal commas"
        if sure
        else f"has {commas[0]!r}, which can be read in two ways"
    )
    raise WearfuseError(
        f"{path} {cause}. Correct it, or give `import` its mark: --decimal , or --decimal ."
    )


def numbers(cells: pa.Array, decimal: str, dtype: type) -> tuple[np.ndarray, np.ndarray]:
    """Read cells as numbers, and give the places of those that are no number.

    Those, and empty cells, become NaN.
    """
    kind, nowhere = pa.from_numpy_dtype(dtype), np.zeros(0, int)
    if not pa.types.is_string(cells.type):
        return cells.cast(kind, safe=False).to_numpy(zero_copy_only=False), nowhere
    text = pc.if_else(pc.equal(cells, ""), None, cells)
    try:
        if decimal == ",":
            text = pc.replace_substring(pc.replace_substring(text, ".", "!"), ",", ".")
        return text.cast(kind).to_numpy(zero_copy_only=False), nowhere
    except pa.ArrowInvalid:
        text = pc.utf8_lower(pc.utf8_trim_whitespace(cells))
    text = pc.replace_substring(text, "\N{MINUS SIGN}", "-")
    group = f"[{_SPACES}{',' if decimal == '.' else '.'}]"
    grouped = pc.match_substring_regex(
        text, rf"^[-+]?[1-9]\d{{0,2}}({group}\d{{3}})+(\{decimal}\d*)?$"
    )
    text = pc.if_else(grouped, pc.replace_substring_regex(text, group, ""), text)
    if decimal == ",":
        text = pc.replace_substring(pc.replace_substring(text, ".", "!"), ",", ".")
    good = pc.match_substring_regex(text, _PLAIN)
    bad = pc.invert(pc.or_(good, pc.is_in(text, _EMPTY))).fill_null(False)
    values = pc.if_else(good, text, None).cast(kind).to_numpy(zero_copy_only=False)
    return values, np.flatnonzero(bad.to_numpy(zero_copy_only=False))
