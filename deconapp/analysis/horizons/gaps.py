"""The value of scattered picks at any place, across gaps."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from deconapp.model.arrays import Array, Mask, spread

_CONE = 0.7
"""A ball of this radius, one unit away, fills a cone of 45 degrees."""


class Interpolated(NamedTuple):
    values: Array
    """Beyond the picks, the nearest one's."""
    covered: Mask
    """Which places are at a pick or between picks."""
    picked: Mask
    """Which are at a pick, and not in a gap."""


class Picks:
    """Values at places, which may fill a map, follow seed lines, or lie along one line."""

    def __init__(self, places: Array, values: Array) -> None:
        self.places, self.values = places, values

    def __getstate__(self) -> dict[str, Any]:
        return {"places": self.places, "values": self.values}

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.places, balanced_tree=False)

    @cached_property
    def bounds(self) -> Array:
        """(2, 2): the least and the greatest place."""
        return np.array([[each.min(), each.max()] for each in self.places.T]).T

    @cached_property
    def spacing(self) -> float:
        """The usual distance from a pick to the next."""
        distances = self._tree.query(self.places[spread(len(self.places), 500)], k=8)[0]
        nearest = np.where(distances > 0, distances, np.inf).min(axis=1)
        return float(np.median(nearest[np.isfinite(nearest)])) if np.isfinite(nearest).any() else 1.0

    def at(self, places: Array) -> Interpolated:
        """In a gap, the plane through the nearest pick on each of four sides, weighted by 1 / distance^2.

        That is exact for a dipping plane, and linear along a line. A triangulation would take many seconds for a
        million picks, and fails on a line. A place's value does not depend on which others are asked for.
        """
        distance, nearest = self._tree.query(places)
        values, picked = self.values[nearest].astype(float), distance <= 0.75 * self.spacing
        covered = picked.copy()
        boxed = np.all(
            (places >= self.bounds[0] - self.spacing) & (places <= self.bounds[1] + self.spacing), 1
        )
        rows = np.flatnonzero((distance > 0.02 * self.spacing) & boxed)
        if len(rows):
            here, first = places[rows], nearest[rows]
            away = (here - self.places[first]) / distance[rows, None]
            across = away[:, ::-1] * [1, -1]
            found = [self._towards(here, each, distance[rows]) for each in (away, across, -across)]
            sides = np.column_stack([first, *found])
            offsets = self.places[sides] - here[:, None]
            lengths = np.hypot(offsets[..., 0], offsets[..., 1])
            opposite = np.sum(offsets[:, 2] * offsets[:, 3], axis=1) < -0.9 * lengths[:, 2] * lengths[:, 3]
            between = (sides[:, 1] >= 0) | (opposite & (sides[:, 2:] >= 0).all(axis=1))
            covered[rows] |= between
            fitted = _plane(
                offsets, self.values[np.where(sides < 0, first[:, None], sides)], (sides >= 0) / lengths**2
            )
            values[rows] = np.where(covered[rows], fitted, values[rows])
        return Interpolated(values, covered, picked)

    def _towards(self, places: Array, directions: Array, least: Array) -> Array:
        """A near pick within 45 degrees of each direction, or -1. None is nearer than `least`."""
        found = np.full(len(places), -1)
        reach, extent = self.spacing, float(np.hypot(*np.ptp(self.bounds, axis=0)))
        while reach < 2 * extent and (found < 0).any():
            rows = np.flatnonzero((found < 0) & (least <= (1 + _CONE) * reach))
            probes = places[rows] + reach * directions[rows]
            distance, nearest = self._tree.query(probes, distance_upper_bound=_CONE * reach)
            found[rows] = np.where(np.isfinite(distance), nearest, -1)
            reach *= 2
        return found


def _plane(offsets: Array, values: Array, weights: Array) -> Array:
    """Each row's least-squares plane at offset zero. It is level across picks that lie in a line."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    centre, mean = np.sum(weights[..., None] * offsets, axis=1), np.sum(weights * values, axis=1)
    centred = offsets - centre[:, None]
    weighted = (weights[..., None] * centred).transpose(0, 2, 1)
    slopes = (
        np.linalg.pinv(weighted @ centred, 1e-3, hermitian=True)
        @ weighted
        @ (values - mean[:, None])[..., None]
    )
    return np.clip(mean - np.sum(slopes[..., 0] * centre, axis=1), values.min(axis=1), values.max(axis=1))
