"""Work out an IMU's errors from the way that a person turns it."""
