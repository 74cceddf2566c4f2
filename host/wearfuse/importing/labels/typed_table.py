"""A table of labels that a person typed: start, end and activity, under a header."""

from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.importing.labels.annotations import DAY_S, YEAR_2001_S, Annotation, Annotations, Clock
from wearfuse.tables.sheet import Spelling
from wearfuse.tables.small_table import MissingColumnsError, SmallTable

_OPTIONAL = {"recording": "recording", "subject": "subject", "tier": "tier"}
_START, _END = "start begin from onset", "end stop to offset finish"
_ACTIVITY = "activity label class"
_OTHER_ACTIVITY = "behavior behaviour annotation event trial"
# Tried in turn, so that a column like `event` is the activity only where no other is.
_HEADERS = (
    {"start": _START, "end": _END, "activity": _ACTIVITY},
    {"start": _START, "end": _END, "activity": _OTHER_ACTIVITY},
    {"start": _START, "duration": "duration", "activity": _ACTIVITY},
    {"start": _START, "duration": "duration", "activity": _OTHER_ACTIVITY},
)


def read_typed_table(path: Path, spelling: Spelling) -> Annotations | None:
    """Read the table, or give None if it has no such header. A wrong row is refused."""
    for roles in _HEADERS:
        try:
            table = SmallTable(path, roles | _OPTIONAL, spelling, tuple(_OPTIONAL))
        except MissingColumnsError:
            continue
        return _read(table, "end" in roles, path)
    return None


def _read(table: SmallTable, has_end: bool, path: Path) -> Annotations:
    starts, clock = table.seconds("start"), Clock.ELAPSED
    ends = table.seconds("end") if has_end else starts + table.seconds("duration")
    # Without a date, 1:30 is a minute and a half.
    colons = max((cell.count(":") for cell in table.words("start")), default=0)
    if colons > 1 or (colons and starts.max() > YEAR_2001_S):
        clock = Clock.WALL
        is_overnight = (starts < YEAR_2001_S) & (ends < starts - DAY_S / 2)
        ends = ends + DAY_S * is_overnight
    if "start" in table.zoned:
        clock = Clock.ZONED
    read = Annotations(mixes_tiers=not any(table.words("tier")))
    words = [table.words(role) for role in ("activity", "tier", "subject", "recording")]
    for number, (start, end) in enumerate(zip(starts.tolist(), ends.tolist(), strict=True)):
        if end < start:
            raise WearfuseError(
                f"{path}: row {number + 1} does not end after it starts. Correct it."
            )
        activity, tier, subject, source = (column[number] for column in words)
        read.rows.append(Annotation(start, end, activity, tier, subject, source, clock))
    return read
