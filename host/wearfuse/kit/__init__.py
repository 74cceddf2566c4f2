"""A kit as its owner sets it up: its key, its pin maps, and the files for each board."""
