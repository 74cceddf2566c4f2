"""A reader for each kind of file that holds samples. `readers.py` chooses among them."""
