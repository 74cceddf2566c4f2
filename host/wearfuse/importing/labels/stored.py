"""Give a file's labels to a recording that is in the study already, such as one from a kit."""

from pathlib import Path

from wearfuse.errors import WearfuseError
from wearfuse.importing.adding import ImportedRecording, describe, spelt_labels
from wearfuse.importing.labels.label_file import LabelFile
from wearfuse.importing.options import Account, Found
from wearfuse.study import folders
from wearfuse.study.labels import read_labels
from wearfuse.study.load import load
from wearfuse.study.staging import Stage


def label_stored(
    stage: Stage, study: Path, path: Path, label_file: LabelFile, is_only: bool
) -> ImportedRecording:
    """Stage labels for the recording of `study` whose folder is `path`."""
    folder = next((f for f in folders.recording_folders(study) if f.path.samefile(path)), None)
    if folder is None:
        raise WearfuseError(
            f"{path} brings its own labels. Import it without --labels. To label a recording that "
            f"has none, then name its folder in {study}."
        )
    folder.check_idle()
    if read_labels(folder.labels):
        raise WearfuseError(
            f"{path} has labels already, which are never replaced. Delete {folder.labels} first."
        )
    details, recording = folder.read(), load(folder.path)[0]
    account = Account([folder.path.name, *details.source.get("files", [])])
    account.columns = details.source.get("columns", [])
    found = Found(recording, [], account, details.start_s)
    found.labels = label_file.labels_for(found, is_only)
    labels = spelt_labels(stage, found)
    staged = stage.label(folder, labels)
    if not labels:
        staged = staged._replace(note="")
    return describe(recording, [label.activity for label in labels], account, staged)
