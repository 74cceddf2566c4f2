"""Many growing arrays in one scratch file, so that memory does not grow with a recording."""

from typing import IO

import numpy as np

_PAGE_ROWS = 512


class ScratchArray:
    """Rows may be written in any order. A row that never was reads as `blank`."""

    def __init__(self, file: IO[bytes], dtype: np.dtype, blank: bytes | None = None) -> None:
        self._file, self._dtype = file, dtype
        self._blank_page = (blank or bytes(dtype.itemsize)) * _PAGE_ROWS
        self._pages: dict[int, int] = {}
        self._unwritten = bytearray()
        self._appended = 0

    def write(self, first: int, rows: bytes) -> None:
        size = self._dtype.itemsize
        while rows:
            page, row = divmod(first, _PAGE_ROWS)
            if page not in self._pages:
                self._pages[page] = self._file.seek(0, 2)
                self._file.write(self._blank_page)
            self._file.seek(self._pages[page] + row * size)
            self._file.write(rows[: (_PAGE_ROWS - row) * size])
            first, rows = first + _PAGE_ROWS - row, rows[(_PAGE_ROWS - row) * size :]

    def read(self, first: int, end: int) -> np.ndarray:
        pages = []
        for page in range(first // _PAGE_ROWS, -(-end // _PAGE_ROWS)):
            if page in self._pages:
                self._file.seek(self._pages[page])
                pages.append(self._file.read(len(self._blank_page)))
            else:
                pages.append(self._blank_page)
        return np.frombuffer(b"".join(pages), self._dtype)[first % _PAGE_ROWS :][: end - first]

    def append(self, row: bytes) -> None:
        self._unwritten += row
        if len(self._unwritten) == len(self._blank_page):
            self.write(self._appended, bytes(self._unwritten))
            self._appended += _PAGE_ROWS
            self._unwritten.clear()

    def appended(self) -> np.ndarray:
        recent = np.frombuffer(bytes(self._unwritten), self._dtype)
        return np.concatenate([self.read(0, self._appended), recent])
