"""Links: the ways that packets travel between a host and a kit."""
