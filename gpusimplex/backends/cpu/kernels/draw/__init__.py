"""The counter draw of random LPs, with the bits of `generate/counter.py`."""
