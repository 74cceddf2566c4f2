"""Each node's crystal against the host's clock, by way of its hub's.

Nodes are fitted to the hub, which they hear directly. The hub is fitted to the host less
exactly, but that error is the same for every node, so it does not pull them apart.
"""

import struct
from collections import defaultdict
from dataclasses import dataclass
from typing import IO

import numpy as np

from wearfuse.timing.clock_fit import Bounds, ClockMap, fit_clock, rising
from wearfuse.timing.scratch import ScratchArray
from wearfuse_device.protocol import Status, Welcome

_CRYSTAL_TOLERANCE = 100e-6
_READINGS_PER_FIT = 512
# From the instant that a beacon names to its handler, at the quickest: the radio settles for
# 130 µs, the packet takes 320 µs, and the interrupt 110 µs, give or take 30 between chips.
_BEACON_DELAY_S = 560e-6
_BEACON_DOUBT_S = 30e-6
_LEAST_BEACONS = 8
_BEACON_REACH_S = 60
_CRYSTAL_WANDER = 1e-6

_BRACKET = np.dtype([("x", "<f8"), ("low", "<f8"), ("high", "<f8")])
_ROW = struct.Struct("<3d")


@dataclass(frozen=True)
class NodeClock:
    to_host: ClockMap
    source: str
    """"beacon", or "round trips"."""

    def error_s(self, node_s: np.ndarray) -> np.ndarray:
        knots = self.to_host.x
        right = np.clip(np.searchsorted(knots, node_s), 1, len(knots) - 1)
        away_s = np.minimum(np.abs(node_s - knots[right - 1]), np.abs(node_s - knots[right]))
        return np.interp(node_s, knots, self.to_host.error) + _CRYSTAL_WANDER * away_s


class BoardClocks:
    def __init__(self, scratch: IO[bytes]) -> None:
        def readings() -> ScratchArray:
            return ScratchArray(scratch, _BRACKET)

        self._hubs: dict[int, ScratchArray] = defaultdict(readings)
        self._trips: dict[tuple[int, int], ScratchArray] = defaultdict(readings)
        self._beacons: dict[tuple[int, int], ScratchArray] = defaultdict(readings)
        self._hub_maps: dict[int, ClockMap] = {}

    def add_welcome(self, hub: int, welcome: Welcome, host_s: float) -> None:
        self._hubs[hub].append(_ROW.pack(welcome.hub_us / 1e6, welcome.asked_us / 1e6, host_s))

    def add_status(self, boot: int, status: Status) -> None:
        trip = _ROW.pack(status.hub_us / 1e6, status.asked_us / 1e6, status.answered_us / 1e6)
        self._trips[boot, status.hub].append(trip)
        if status.beacon_us:
            beacon = _ROW.pack(status.beacon_us / 1e6 + _BEACON_DELAY_S, 0, status.heard_us / 1e6)
            self._beacons[boot, status.hub].append(beacon)

    def node_clock(self, boot: int) -> NodeClock | None:
        """None if this boot of the node was never in touch with a known hub."""
        knots, sources = [], []
        for hub in [hub for node, hub in self._trips if node == boot and hub in self._hubs]:
            if hub not in self._hub_maps:
                self._hub_maps[hub] = _fit(_distinct(self._hubs[hub]))
            hub_to_host = self._hub_maps[hub]
            hub_to_node, source = self._against_hub(boot, hub)
            shared = hub_to_host.x[
                (hub_to_host.x > hub_to_node.x[0]) & (hub_to_host.x < hub_to_node.x[-1])
            ]
            hub_s = np.union1d(hub_to_node.x, shared)
            error = np.interp(hub_s, hub_to_node.x, hub_to_node.error)
            knots.append([hub_to_node(hub_s), hub_to_host(hub_s), error])
            sources.append((np.ptp(hub_s), source))
        if not knots:
            return None
        return NodeClock(rising(*np.concatenate(knots, axis=1)), max(sources)[1])

    def _against_hub(self, boot: int, hub: int) -> tuple[ClockMap, str]:
        by_trips = _fit(_distinct(self._trips[boot, hub]))
        beacons = _distinct(self._beacons[boot, hub])
        if len(beacons) < _LEAST_BEACONS:
            return by_trips, "round trips"
        by_beacon = _fit(beacons, one_sided=True)
        if np.median(by_beacon.error) > np.median(by_trips.error):
            return by_trips, "round trips"
        # Round trips fill in wherever the beacon was out of reach for long.
        heard = np.searchsorted(beacons["x"], by_trips.x + np.array([[-1], [1]]) * _BEACON_REACH_S)
        unheard = heard[0] == heard[1]
        merged = rising(
            np.concatenate([by_beacon.x, by_trips.x[unheard]]),
            np.concatenate([by_beacon.y, by_trips.y[unheard]]),
            np.concatenate([by_beacon.error + _BEACON_DOUBT_S, by_trips.error[unheard]]),
        )
        return merged, "beacon" if unheard.mean() < 0.5 else "round trips"


def _distinct(readings: ScratchArray) -> np.ndarray:
    rows = readings.appended()
    return rows[np.unique(rows["x"], return_index=True)[1]]


def _fit(rows: np.ndarray, one_sided: bool = False) -> ClockMap:
    lower = None if one_sided else Bounds(rows["x"], rows["low"])
    return fit_clock(
        Bounds(rows["x"], rows["high"]), lower, 1, _CRYSTAL_TOLERANCE, _READINGS_PER_FIT
    )
