"""A simulated kit: the real firmware, on models of its hardware."""
