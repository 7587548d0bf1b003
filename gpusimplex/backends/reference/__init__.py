"""The NumPy oracle: plain code, which shares no pivoting with the tuned back ends."""
