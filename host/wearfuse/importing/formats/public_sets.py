"""Four public data sets, in the layouts that they are downloaded in. None has a header."""

import itertools
import math
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wearfuse.errors import WearfuseError
from wearfuse.importing.assembly import assemble
from wearfuse.importing.clocks import times
from wearfuse.importing.options import Account, Found, Options
from wearfuse.importing.series import Part, Series
from wearfuse.tables.impossible import Blanked, in_words, without_impossible
from wearfuse.tables.recording import NO_LABEL, Label, Recording, spans_of
from wearfuse.tables.units import NOMINAL_FIELD_UT, scale_of
from wearfuse_models.layout import AXES, MODALITIES, Sensor

_DSADS_POSITIONS = ("torso", "right_arm", "left_arm", "right_leg", "left_leg")
_DSADS_ACTIVITIES = (
    *("sitting", "standing", "lying_on_back", "lying_on_right_side", "ascending_stairs"),
    *("descending_stairs", "standing_in_elevator", "moving_in_elevator", "walking_in_parking_lot"),
    *("walking_on_flat_treadmill", "walking_on_inclined_treadmill", "running_on_treadmill"),
    *("stepper", "cross_trainer", "cycling_horizontal", "cycling_vertical", "rowing", "jumping"),
    "basketball",
)
_HAPT_ACTIVITIES = (
    *("walking", "walking_upstairs", "walking_downstairs", "sitting", "standing", "laying"),
    *("stand_to_sit", "sit_to_stand", "sit_to_lie", "lie_to_sit", "stand_to_lie", "lie_to_stand"),
)
_MHEALTH_ACTIVITIES = (
    *("standing", "sitting", "lying", "walking", "climbing_stairs", "waist_bends", "arm_raises"),
    *("knee_bends", "cycling", "jogging", "running", "jumping"),
)
# Where each sensor's x is, counted from 0, in the order of our own channels.
_MHEALTH_COLUMNS = (0, 5, 11, 8, 14, 20, 17)
_NUMBER = r"(-?\d+(?:\.\d+)?(?:[Ee][-+]?\d+)?)"
_WISDM_ROW = re.compile(
    rf"\s*(\d{{1,4}}),([A-Za-z]+),(\d{{1,19}}),{_NUMBER},{_NUMBER},{_NUMBER},?\s*"
)


class PublicSet(NamedTuple):
    """A public data set: how to know its files, read them and credit them."""

    pattern: str
    """What the paths of its files end in."""
    read: Callable[[Sequence[Path]], Iterator[Found]]
    credit: str
    url: str

    def files_among(self, paths: Sequence[Path]) -> list[Path]:
        return [path for path in paths if re.search(self.pattern, path.resolve().as_posix())]


def _dsads(paths: Sequence[Path]) -> Iterator[Found]:
    """Read DSADS. `aNN/pN/sNN.txt` is 5 s of one subject's activity."""
    sensors = [
        Sensor(position, modality) for position in _DSADS_POSITIONS for modality in MODALITIES
    ]
    for folder, group in itertools.groupby(sorted(p.resolve() for p in paths), lambda p: p.parent):
        files, activity = list(group), _DSADS_ACTIVITIES[int(folder.parent.name[1:]) - 1]
        values = np.vstack([_numbers(file, 45, ",", rows=125) for file in files])
        rows = np.concatenate([125 * (int(file.stem[1:]) - 1) + np.arange(125) for file in files])
        lost = ~values.any(1)
        values[lost] = np.nan
        units = {"acc": "m/s2", "gyro": "rad/s", "mag": "au"}
        found = _found(folder.name, f"{folder.name}-{activity}", 25, sensors, units, values, rows)
        found.labels = [Label(0, math.inf, activity)]
        found.account.skipped["is all zeros, which is a lost sample"] = int(lost.sum())
        found.account.notes.append(
            f"The field is in units of the earth's, taken as {NOMINAL_FIELD_UT} µT."
        )
        yield found


def _hapt(paths: Sequence[Path]) -> Iterator[Found]:
    """Read HAPT.

    `labels.txt` has experiment, user, activity, and first and last rows counted from 1.
    """
    sensors = [Sensor("waist", "acc"), Sensor("waist", "gyro")]
    for path in sorted(path for path in paths if path.name.startswith("acc")):
        _, experiment, user = path.stem.split("_")
        acc = _numbers(path, 3)
        gyro = _numbers(path.with_name(path.name.replace("acc", "gyro", 1)), 3, rows=len(acc))
        found = _found(
            user, experiment, 50, sensors, {"acc": "g", "gyro": "rad/s"}, np.hstack([acc, gyro])
        )
        spans = _numbers(path.with_name("labels.txt"), 5).astype(int).tolist()
        for number, _, activity, first, last in spans:
            if number == int(experiment[3:]) and 0 < activity <= len(_HAPT_ACTIVITIES):
                found.labels.append(
                    Label((first - 1) / 50, last / 50, _HAPT_ACTIVITIES[activity - 1])
                )
        yield found


def _mhealth(paths: Sequence[Path]) -> Iterator[Found]:
    """Read MHEALTH.

    A row has the chest's acceleration, two ECG leads, two nine-axis units, and a label, 0 for none.

    The set's description puts each unit's rotation before its field, but the rows have them the
    other way round. The first three keep a size of about 1 and turn with the limb, as a field does.
    The last three are about 1 at rest, and over 100 when a leg swings.
    """
    limbs = [Sensor(p, m) for p in ("left_ankle", "right_lower_arm") for m in MODALITIES]
    for path in paths:
        table, name = _numbers(path, 24), path.stem.partition("_")[2]
        values = table[:, [first + axis for first in _MHEALTH_COLUMNS for axis in range(3)]]
        units = {"acc": "m/s2", "gyro": "deg/s", "mag": "au"}
        found = _found(name, name, 50, [Sensor("chest", "acc"), *limbs], units, values)
        codes = np.where(np.isin(table[:, 23], range(1, 13)), table[:, 23], 0).astype(int) - 1
        found.labels = spans_of(found.recording.time_s, codes, _MHEALTH_ACTIVITIES)
        found.account.notes.append(
            "MHEALTH's published column order has rotation and the field swapped, so columns 9 to "
            "11 and 18 to 20 are read as the field, and 12 to 14 and 21 to 23 as rotation. Their "
            f"units are not certain: they are taken as {NOMINAL_FIELD_UT} µT and as deg/s."
        )
        yield found


def _wisdm(paths: Sequence[Path]) -> Iterator[Found]:
    """Read WISDM.

    Rows end in semicolons, and not always in new lines. 10 is one g, and times are in ns.
    """
    for path in paths:
        account, rows, found = Account([path.name]), [], []
        for text in filter(str.strip, re.split("[;\n]", path.read_text("ascii", "replace"))):
            row = _WISDM_ROW.fullmatch(text)
            if row and int(row[3]):
                rows.append(row.groups())
            else:
                account.skipped["has a time of zero" if row else "is cut short or garbled"] += 1
        runs = itertools.groupby(rows, lambda row: (f"user{int(row[0]):02}", row[1].lower()))
        for count, ((subject, activity), run) in enumerate(runs, 1):
            names = {"subject": subject, "recording": f"{activity}-{count}"}
            table = np.array([row[2:] for row in run], float)
            for number, stretch in enumerate(times.stretches(table[:, 0] / 1e9, account.skipped)):
                time_s, values = table[stretch, 0] / 1e9, table[stretch, 1:].astype(np.float32)
                if np.ptp(time_s) < 1:
                    account.skipped["is in a stretch of under a second"] += len(time_s)
                    continue
                series = Series("acc", "pocket", path.name, list(AXES), "10/g", time_s, values)
                part = Part(
                    [series], account, names, [Label(time_s[0], math.inf, activity)], number
                )
                found.append(assemble([part], "", Options(rate_hz=20, no_gravity=True)))
                account = Account([path.name])
        for last in found[-1:]:
            last.account.skipped += account.skipped
        yield from found


def _numbers(
    path: Path, columns: int, separator: str | None = None, rows: int | None = None
) -> np.ndarray:
    try:
        with warnings.catch_warnings(action="error"):
            table = np.loadtxt(path, np.float32, delimiter=separator, ndmin=2, encoding="utf-8-sig")
        if table.shape == (rows or len(table), columns) and not np.isinf(table).any():
            return table
    except (OSError, ValueError, Warning):
        pass
    raise WearfuseError(
        f"{path} is missing, or is not {rows or 'some'} rows of {columns} numbers. "
        "Download it again."
    )


def _found(
    subject: str,
    name: str,
    rate_hz: float,
    sensors: list[Sensor],
    units: dict[str, str],
    values: np.ndarray,
    rows: np.ndarray | None = None,
) -> Found:
    if len(values) < 2:
        raise WearfuseError(f"{name} has fewer than two rows. Download it again.")
    account, scales = Account([name]), [scale_of(s.modality, units[s.modality]) for s in sensors]
    for modality, unit in units.items():
        account.add_columns([s.position for s in sensors if s.modality == modality], modality, unit)
    time_s = (np.arange(len(values)) if rows is None else rows) / rate_hz
    values = values * np.repeat(np.array(scales, np.float32), 3)
    labels = np.full(len(values), NO_LABEL, np.int32)
    recording = Recording(subject, name, float(rate_hz), tuple(sensors), time_s, values, (), labels)
    blanked: Blanked = Counter()
    recording = without_impossible(recording, blanked)
    account.notes += in_words(blanked)
    return Found(recording, [], account, is_named=True)


_UCI = "https://archive.ics.uci.edu/static/public"
PUBLIC_SETS = {
    "dsads": PublicSet(
        r"/a(0[1-9]|1\d)/p\d/s\d\d\.txt$",
        _dsads,
        "Daily and Sports Activities, recorded and labelled by Altun, Barshan and Tunçel, Pattern "
        "Recognition 43(10), 2010; doi:10.24432/C5C59F; CC BY 4.0.",
        f"{_UCI}/256/daily+and+sports+activities.zip",
    ),
    "hapt": PublicSet(
        r"/(acc|gyro)_exp\d+_user\d+\.txt$",
        _hapt,
        "Human Activities and Postural Transitions, recorded and labelled by Reyes-Ortiz and "
        "others, Neurocomputing 171, 2016; doi:10.24432/C54G7M. "
        "Its README forbids commercial use.",
        f"{_UCI}/341/smartphone+based+recognition+of+human+activities+and+postural+transitions.zip",
    ),
    "mhealth": PublicSet(
        r"/mHealth_subject\d+\.log$",
        _mhealth,
        "MHEALTH, recorded and labelled by Baños, García and Sáez; UCI Machine Learning "
        "Repository, 2014.",
        f"{_UCI}/319/mhealth+dataset.zip",
    ),
    "wisdm": PublicSet(
        r"/WISDM_ar_v1\.1_raw\.txt$",
        _wisdm,
        "WISDM v1.1, recorded and labelled by Kwapisz, Weiss and Moore, SensorKDD 2010.",
        "https://www.cis.fordham.edu/wisdm/includes/datasets/latest/WISDM_ar_latest.tar.gz",
    ),
}
