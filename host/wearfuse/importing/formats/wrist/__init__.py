"""The binary files of research loggers: Axivity, ActiGraph and GENEActiv.

Each is read with numpy, a piece at a time, because a file holds weeks. actfast, the one permissive
library for all three, holds a whole file in memory twice, reads neither a GT9X's records nor the
old .gt3x, and times an Axivity's samples by the rate that was asked for, which it misses by a few
per cent.
"""
