"""The fields of a panel's sums. type=offset keeps only the first two."""

REAL, IMAGINARY, ENERGY, WEIGHT = range(4)
