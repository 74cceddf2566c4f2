"""ELAN's text export with a header, in which each tier has a column or a column names the tier."""

import re
from typing import NamedTuple

from wearfuse.importing.labels.annotations import Annotation, Annotations
from wearfuse.importing.labels.tool_rows import PAL_HZ, Rows, cell_at, seconds_in

# ELAN translates "Begin Time", so a column of times is known by the format that follows it.
_TIME_COLUMN = re.compile(
    r"(.{1,40}) - (hh:mm:ss[.,]ms|ss[.,]mse[ck]|mse[ck]|(?:PAL|NTSC).{0,20})", re.IGNORECASE
)
_ENGLISH = {"begin time": "start", "end time": "end", "duration": "duration"}
# An export may follow each text with its id, as in "walking [a12]".
_ID = re.compile(r"\[a\d+\]$")
_FILE_NAMES = ("file", "file name", "file path", "filename")


class _Column(NamedTuple):
    place: int
    format: str

    def seconds(self, row: list[str]) -> float:
        cell = cell_at(row, self.place)
        if self.format.startswith("mse"):
            return seconds_in(cell) / 1000
        if self.format.startswith("ntsc"):
            return seconds_in(cell, 30)
        return seconds_in(cell, 50 if "50" in self.format else PAL_HZ)


def is_elan_header(row: list[str]) -> bool:
    times = _time_columns(row)
    return "start" in times and len(times) > 1


def eaf_named_in(cells: list[str]) -> str:
    """The name of any .eaf file among the cells, which an export of several files has."""
    path = next((cell for cell in cells if cell.lower().endswith(".eaf")), "")
    return re.split(r"[/\\]", path.lstrip("#"))[-1]


def without_id(text: str) -> str:
    return _ID.sub("", text)


def read_elan_text(header: list[str], rows: Rows) -> Annotations:
    times, read = _time_columns(header), Annotations("ELAN")
    places = {name.lower(): place for place, name in enumerate(header)}
    roles = ("tier", "participant", *_FILE_NAMES)
    texts = [
        place
        for place, name in enumerate(header)
        if name and name.lower() not in roles and not _TIME_COLUMN.fullmatch(name)
    ]
    if "tier" in places:
        texts = [places["annotation"]] if "annotation" in places else texts[:1]
    source = ""
    for row in rows:
        source = eaf_named_in(row) or source
        if row == header or not any(row[1:]):
            continue
        start_s = times["start"].seconds(row)
        if "end" in times:
            end_s = times["end"].seconds(row)
        else:
            end_s = start_s + times["duration"].seconds(row)
        subject = cell_at(row, places.get("participant"))
        filled = [
            place for place in texts if cell_at(row, place) and not eaf_named_in([row[place]])
        ]
        if not filled and len(texts) == 1:
            filled = texts
        for place in filled:
            tier = cell_at(row, places.get("tier")) or header[place]
            text = without_id(cell_at(row, place))
            read.add(Annotation(start_s, end_s, text, tier, subject, source))
    if "tier" not in places:
        used = {row.tier for row in read.rows}
        read.empty_tiers = [header[place] for place in texts if header[place] not in used]
    return read


def _time_columns(header: list[str]) -> dict[str, _Column]:
    """A column for each of start, end and duration. A spreadsheet rounds all but plain numbers."""
    columns: dict[str, _Column] = {}
    for place, name in enumerate(header):
        if parts := _TIME_COLUMN.fullmatch(name):
            kind, column = parts[1].lower(), _Column(place, parts[2].lower())
            if kind not in columns or "mse" in column.format:
                columns[kind] = column
    if columns.keys() <= _ENGLISH.keys():
        return {_ENGLISH[name]: column for name, column in columns.items()}
    roles = ["start", "end", "duration"]
    if len(columns) == 2 and list(columns)[1].startswith(("dur", "dauer", "duur")):
        roles.remove("end")
    return dict(zip(roles, columns.values(), strict=False))
