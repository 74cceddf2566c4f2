"""Give any data as one aligned table in memory."""

import pyarrow as pa

from wearfuse.arguments import PathLike
from wearfuse.errors import explained
from wearfuse.progress import progress
from wearfuse.study.load import load
from wearfuse.tables.marks import marks_of
from wearfuse.tables.recording import sensors_of
from wearfuse.tables.table_writer import arrow_table


def read(data: PathLike) -> pa.Table:
    """Read a study, a table or a folder of tables as the table that `export` writes.

    What is missing is null. The result's `to_pandas()` gives a data frame.
    """
    with explained(), progress() as report:
        recordings = load(data, report)
    sensors, marks = sensors_of(recordings), marks_of(recordings)
    return pa.concat_tables(arrow_table(recording, sensors, marks) for recording in recordings)
