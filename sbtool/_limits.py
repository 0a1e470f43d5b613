"""The largest graph. Imports nothing, so that a file can be scanned before NumPy has loaded."""

# Positions in the depth-first order (up to four per segment) and arcs must fit in 31 bits,
# and the length of any route in 63.
MAX_SEGMENTS = 500_000_000
MAX_LINKS = 1_000_000_000
LONGEST_SEGMENT = 10_000_000_000
