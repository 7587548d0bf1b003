"""The counter draw of random LPs, with the bits of `core/counter.py`."""
