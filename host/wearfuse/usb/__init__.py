"""A board on a USB cable: its port, its boot ROM and its REPL."""
