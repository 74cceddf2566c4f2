"""Small tables that people type or save from a spreadsheet, such as protocols."""

import csv
import io
import math
from collections.abc import Sequence
from pathlib import Path

from wearfuse.errors import WearfuseError

_MOST_BYTES = 16 << 20


def read_rows(path: Path, needed: Sequence[Sequence[str]]) -> list[tuple[int, dict[str, str]]]:
    """Each row under the header, with its line. The header has one name of each of `needed`."""
    if path.stat().st_size > _MOST_BYTES:
        raise WearfuseError(f"{path} is over the limit of {_MOST_BYTES >> 20} MB.")
    try:
        text = path.read_text(encoding="utf-8-sig")
    except UnicodeError:
        raise WearfuseError(f"{path} is not UTF-8 text. Save it as CSV UTF-8.") from None
    for delimiter in ",;\t":
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        for header in ([cell.strip().lower() for cell in row] for row in reader):
            if all(set(names) & set(header) for names in needed):
                rows = ([cell.strip() for cell in row] + [""] * len(header) for row in reader)
                return [
                    (reader.line_num, dict(zip(header, r, strict=False))) for r in rows if any(r)
                ]
    wanted = " and ".join(" or ".join(names) for names in needed)
    raise WearfuseError(f"{path} has no header. Name its columns {wanted}.")


def parse_number(text: str) -> float:
    """NaN if it is none."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
