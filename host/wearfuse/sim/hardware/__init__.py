"""Models of a board and its chips, written from their datasheets and not from our drivers.

This package runs under MicroPython as well as CPython, so it uses only what both have, and
imports itself by relative names. Times are true seconds since the kit was switched on.
"""
