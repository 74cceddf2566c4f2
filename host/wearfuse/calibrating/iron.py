"""Hard and soft iron: the ellipsoid that a magnetometer traces as it is turned every way."""

from typing import Any

import numpy as np
import scipy.optimize

ENOUGH = 0.9

_DIRECTIONS = 32
_APART_UT = 1.5
_MOST_POINTS = 4000
_EARTH_UT = (15, 100)
_MOST_ERROR = 0.04
_UPPER = np.triu_indices(3)


def _spiral(count: int) -> np.ndarray:
    """Directions spread evenly over a sphere."""
    height, turn = 1 - (2 * np.arange(count) + 1) / count, np.pi * (1 + 5**0.5) * np.arange(count)
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(turn), radius * np.sin(turn), height])


class Iron:
    def __init__(self) -> None:
        self._points: list[np.ndarray] = []

    def add(self, fields: np.ndarray) -> None:
        """`[rows, 3]` in µT. A node at rest adds next to nothing, so no pose outweighs the rest."""
        for field in fields[~np.isnan(fields).any(1)]:
            if not self._points or np.linalg.norm(field - self._points[-1]) > 2 * _APART_UT:
                self._points.append(field)
        del self._points[:-_MOST_POINTS]

    @property
    def coverage(self) -> float:
        """The share of all directions in which the field has been seen."""
        if len(self._points) < _DIRECTIONS:
            return 0.0
        centre, radius = self._sphere()
        if not _EARTH_UT[0] < radius < _EARTH_UT[1]:
            return 0.0
        nearest = ((np.array(self._points) - centre) @ _spiral(_DIRECTIONS).T).argmax(1)
        return len(np.unique(nearest)) / _DIRECTIONS

    def fit(self) -> dict[str, Any]:
        """The matrix is symmetric and keeps volume, so it neither turns nor rescales the field."""
        if self.coverage < ENOUGH:
            raise ValueError(f"it faced {self.coverage:.0%} of all directions, not {ENOUGH:.0%}")
        points, (centre, radius) = np.array(self._points), self._sphere()

        def matrix(x: np.ndarray) -> np.ndarray:
            upper = np.zeros((3, 3))
            upper[_UPPER] = x[3:]
            return upper + np.triu(upper, 1).T

        def errors(x: np.ndarray) -> np.ndarray:
            return np.linalg.norm((points - x[:3]) @ matrix(x), axis=1) / radius - 1

        start = [*centre, *np.eye(3)[_UPPER]]
        fit = scipy.optimize.least_squares(errors, start, loss="soft_l1", f_scale=0.02)
        if (error := np.sqrt(np.mean(errors(fit.x) ** 2))) > _MOST_ERROR:
            raise ValueError(
                f"the field changed by {error:.0%} as it moved; keep it away from iron"
            )
        return {
            "offset": fit.x[:3],
            "matrix": matrix(fit.x) / np.cbrt(np.linalg.det(matrix(fit.x))),
        }

    def _sphere(self) -> tuple[np.ndarray, float]:
        points = np.array(self._points, float)
        terms = np.column_stack([2 * points, np.ones(len(points))])
        centre = np.linalg.lstsq(terms, (points**2).sum(1))[0][:3]
        return centre, float(np.linalg.norm(points - centre, axis=1).mean())
