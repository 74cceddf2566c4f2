"""Bring other tools' files, other studies and public data sets into a study."""

import itertools
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from wearfuse.arguments import PathLike, words
from wearfuse.errors import WearfuseError, explained
from wearfuse.importing.adding import ImportedRecording, add_recording, renamed
from wearfuse.importing.formats.readers import SUFFIXES
from wearfuse.importing.labels.label_file import LabelChoices, LabelFile
from wearfuse.importing.labels.stored import label_stored
from wearfuse.importing.options import Found, Options
from wearfuse.importing.other_study import add_study
from wearfuse.importing.sources import Sources
from wearfuse.progress import progress
from wearfuse.study.folders import is_study
from wearfuse.study.staging import staging
from wearfuse.tables.recording import Label
from wearfuse.tables.sheet import Spelling
from wearfuse.tables.table_reader import RATE_RANGE_HZ
from wearfuse.tables.units import scale_of, usual_units
from wearfuse.words import check_activity, check_name
from wearfuse_models.layout import MODALITIES

_MOST_OFFSET_S = 1e11


@dataclass(frozen=True)
class Imported:
    """The result of `import_data`: what was added to the study, and what was passed over."""

    study: str
    recordings: list[ImportedRecording]
    passed_over: list[str]
    """Why, for each file of a folder that was not read."""
    unused_labels: int
    credits: list[str]


def import_data(
    paths: PathLike | Iterable[PathLike],
    into: PathLike,
    *,
    subject: str | None = None,
    position: str | None = None,
    activity: str | None = None,
    labels: PathLike | None = None,
    label_offset: float = 0,
    label_rate: float | None = None,
    labels_of: str | Iterable[str] | None = None,
    tier: str | Iterable[str] | None = None,
    columns: Iterable[str] | None = None,
    codes: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    rate: float | None = None,
    no_gravity: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
) -> Imported:
    """Import all of `paths`, or nothing.

    A path may be another study, or one of the names `dsads`, `hapt`, `mhealth` and `wisdm`.
    `subject`, `position`, and `activity` or a file of `labels`, replace the files' own.
    `label_offset` is added to each time in that file: it is positive if the video began after the
    recording. `label_rate` is for times that count frames. `tier` chooses the file's tiers or
    behaviours, and `labels_of` its subjects, observations or tasks.
    `units` has one for any of `time`, `acc`, `gyro` and `mag`. The rest settle what is ambiguous.
    """
    if isinstance(paths, str | os.PathLike):
        paths = [paths]
    given = [os.fspath(path) for path in paths]
    options = Options(
        Spelling(encoding, decimal, dates),
        words(columns),
        units or {},
        rate,
        no_gravity,
        codes or {},
        position,
    )
    choices = LabelChoices(words(tier), words(labels_of), label_offset, label_rate)
    _check_choices(choices, labels)
    _check(options, {"subject": subject, "position": position, "activity": activity}, labels)
    with explained(), progress() as report, staging(Path(into)) as stage:
        label_file = None if labels is None else LabelFile(Path(labels), options.spelling, choices)
        sources, recordings = Sources(options, stage.new_folder(), report), []
        try:
            all_found = sources.read(given, None if labels is None else Path(labels))
            for found, is_only in _with_whether_only(all_found, looks_ahead=bool(label_file)):
                found.recording = renamed(found.recording, subject, position)
                if label_file:
                    found.labels = label_file.labels_for(found, is_only and not sources.studies)
                elif activity:
                    found.labels = [Label(float(found.recording.time_s[0]), math.inf, activity)]
                recordings.append(add_recording(stage, found))
            for study in sources.studies:
                if label_file and not is_study(study):
                    if subject or position:
                        raise WearfuseError(
                            f"To label {study}, leave out --subject and --position."
                        )
                    is_only = not recordings and len(sources.studies) == 1
                    recordings.append(label_stored(stage, Path(into), study, label_file, is_only))
                elif activity or labels:
                    raise WearfuseError(
                        f"{study} is a study, which brings its own labels. "
                        "Leave out --activity and --labels."
                    )
                else:
                    recordings += add_study(stage, study, subject, position, report)
        except WearfuseError as error:
            raise WearfuseError(sources.plainly(error)) from error
        if not recordings:
            no_file = f"It has no file that ends in {', '.join(SUFFIXES)}."
            reason = next(iter(sources.passed_over), no_file)
            raise WearfuseError(f"Nothing in {', '.join(given)} can be imported. {reason}")
        unused = label_file.unused() if label_file else 0
    return Imported(str(into), recordings, sources.passed_over, unused, sources.credits)


def _with_whether_only(
    all_found: Iterator[Found], looks_ahead: bool
) -> Iterator[tuple[Found, bool]]:
    """Yield each recording, and whether looking ahead has shown it to be the only one."""
    first_two = list(itertools.islice(all_found, 2 if looks_ahead else 0))
    is_only = len(first_two) == 1
    while first_two:
        yield first_two.pop(0), is_only
    for found in all_found:
        yield found, False


def _check_choices(choices: LabelChoices, labels: PathLike | None) -> None:
    if labels is None and (choices.tiers or choices.owners or choices.offset_s or choices.rate_hz):
        raise WearfuseError(
            "--label-offset, --label-rate, --labels-of and --tier are for a file. Give --labels."
        )
    if not abs(choices.offset_s) < _MOST_OFFSET_S:
        raise WearfuseError("--label-offset is a number of seconds, such as 2.5 or -2.5.")
    if choices.rate_hz is not None and not 1e-3 <= choices.rate_hz <= 1e9:
        raise WearfuseError(
            "--label-rate is how many of the labels' units make a second, such as 25."
        )


def _check(options: Options, names: dict[str, str | None], labels: PathLike | None) -> None:
    for kind, name in names.items():
        if name is not None:
            check_name(kind, name)
    if names["activity"]:
        check_activity(names["activity"])
    if names["activity"] and labels:
        raise WearfuseError("Give --activity or --labels, and not both.")
    for quantity, unit in options.units.items():
        if quantity not in ("time", *MODALITIES):
            raise WearfuseError(f"--units is for time, acc, gyro and mag, not {quantity!r}.")
        if not scale_of(quantity, unit):
            raise WearfuseError(
                f"{unit!r} is no unit of {quantity}. Use one of {usual_units(quantity)}."
            )
    least, most = RATE_RANGE_HZ
    if options.rate_hz is not None and not least <= options.rate_hz <= most:
        raise WearfuseError(f"The rate must be from {least} to {most} Hz.")
    if options.spelling.decimal not in (None, ".", ","):
        raise WearfuseError("--decimal is a point or a comma.")
    if options.spelling.dates not in (None, "dmy", "mdy"):
        raise WearfuseError("--dates is dmy or mdy.")
