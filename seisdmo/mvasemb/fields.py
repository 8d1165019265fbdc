"""What the scan's kernel is given, beside the tables of `engines.prestack`."""

from typing import NamedTuple

from seisdmo.core.arrays import Array
from seisdmo.engines.prestack.tables import Bending, Rules

REAL, IMAGINARY, ENERGY, WEIGHT = range(4)  # the fields of a panel's sums; type=offset keeps only the first two


class Rays(NamedTuple):
    rules: Rules
    bending: Bending
    knots: Array  # of each panel
