"""From packets to samples on one timeline: fit every clock, then resample."""
