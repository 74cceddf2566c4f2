"""What an IMU's counts mean: its name, its scales, and how far its filters lag."""

import math

import numpy as np

from wearfuse.data.recording import STANDARD_GRAVITY
from wearfuse_device.protocol import Block
from wearfuse_device.wire import MISSING

_NAMES = {0x68: "MPU-6050", 0x70: "MPU-6500", 0x71: "MPU-9250", 0x73: "MPU-9255", 0x74: "MPU-6515"}
_MPU6050 = 0x68

# For the filters of 41, 20, 10 and 5 Hz, which the driver picks by these periods.
_LONGEST_PERIODS_MS = (12, 25, 50, 100)
_DELAYS_MS = ((11.8, 5.9), (19.8, 9.9), (35.7, 17.85), (66.96, 33.48))
_DELAYS_6050_MS = ((4.9, 4.8), (8.5, 8.3), (13.8, 13.4), (19.0, 18.6))
# Half a measurement, and on average half of the AK8963's own 10 ms period.
_MAGNETOMETER_DELAY_MS = 8.6


def imu_name(who_am_i: int) -> str:
    return _NAMES.get(who_am_i, f"unknown IMU (0x{who_am_i:02X})") if who_am_i else "none"


def scales(asa: bytes) -> np.ndarray:
    """From counts to m/s², rad/s and µT, for each of nine axes."""
    magnetic = [0.15 * (adjustment + 128) / 256 for adjustment in asa]
    return np.array([STANDARD_GRAVITY / 2048] * 3 + [math.radians(1 / 16.4)] * 3 + magnetic, "f4")


def block_counts(block: Block) -> np.ndarray:
    """`[samples, 9]`, NaN where the magnetometer gave nothing."""
    counts = np.frombuffer(block.samples, ">i2").reshape(-1, block.axes)
    rows = np.full((len(counts), 9), np.nan, np.float32)
    rows[:, : block.axes] = counts
    rows[rows[:, 6] == MISSING, 6:] = np.nan
    return rows


def delays_s(who_am_i: int, period_ms: int) -> tuple[float, float, float]:
    """How old a sample's acceleration, rotation and field are when it is taken."""
    setting = int(np.searchsorted(_LONGEST_PERIODS_MS, period_ms))
    acc_ms, gyro_ms = (_DELAYS_6050_MS if who_am_i == _MPU6050 else _DELAYS_MS)[setting]
    return acc_ms / 1000, gyro_ms / 1000, _MAGNETOMETER_DELAY_MS / 1000
