"""Which columns of another tool's table hold which sensor, and which hold names."""
