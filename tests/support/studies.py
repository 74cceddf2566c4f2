"""A small study to change, and ways to see all that is in one."""

import shutil

import pyarrow.parquet

import wearfuse

SIM = "sim://?positions=waist,chest&speed=max&rate=25"


def three_recordings(tmp_path_factory, study):
    """Copy a study in which annika walks and sits, and boris walks, for 2 s each."""
    original = tmp_path_factory.getbasetemp() / "three-recordings"
    if not original.exists():
        made = [("annika", "walking"), ("annika", "sitting"), ("boris", "walking")]
        for seed, (subject, activity) in enumerate(made):
            wearfuse.record(f"{SIM}&seed={seed}", original, subject, seconds=2, activity=activity)
    return shutil.copytree(original, study)


def contents(folder):
    """Every path below a folder but the locks, with each file's bytes."""
    paths = [path for path in folder.rglob("*") if path.name != ".lock"]
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in paths}


def words_in(folder):
    """The names and the contents of everything below a folder, with tables unpacked."""
    texts = []
    for path, content in contents(folder).items():
        texts += [str(path), str(content)]
        if path.suffix == ".parquet":
            texts.append(str(pyarrow.parquet.read_table(folder / path).to_pydict()))
    return " ".join(texts)
