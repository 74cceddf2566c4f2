"""Keep the rows that were looked at last, so that zooming and panning near them read nothing."""

from collections import OrderedDict
from typing import NamedTuple

import numpy as np

from wearfuse.web.editor.sample_blocks import Read
from wearfuse_models.layout import Sensor

_MOST_BYTES = 24 << 20
# An imported table's blocks are too large to keep whole for every sensor.
_MARGIN_ROWS = 20_000


class _Kept(NamedTuple):
    first: int
    end: int
    values: np.ndarray


class RowCache:
    """Holds one run of rows for each block and sensor, and forgets the least recently used."""

    def __init__(self) -> None:
        self._kept: OrderedDict[tuple[int, Sensor | None], _Kept] = OrderedDict()
        self._bytes = 0

    def times(self, read: Read, block: int) -> np.ndarray:
        return self.rows(read, block, None, 0, np.iinfo(np.int32).max)[0]

    def rows(
        self, read: Read, block: int, sensor: Sensor | None, first: int, end: int
    ) -> np.ndarray:
        """What `read` gives, from row `first` up to `end`."""
        kept = self._kept.pop((block, sensor), None)
        self._bytes -= kept.values.nbytes if kept else 0
        if not (kept and kept.first <= first and end <= kept.end):
            wide_first, wide_end = max(first - _MARGIN_ROWS, 0), end + _MARGIN_ROWS
            kept = _Kept(wide_first, wide_end, read(block, sensor)[:, wide_first:wide_end].copy())
        self._bytes += kept.values.nbytes
        while self._kept and self._bytes > _MOST_BYTES:
            self._bytes -= self._kept.popitem(last=False)[1].values.nbytes
        self._kept[block, sensor] = kept
        return kept.values[:, first - kept.first : end - kept.first]
