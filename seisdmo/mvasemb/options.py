"""The options of mvasemb that seisdmo pstm lacks."""

from seisdmo.core.errors import require
from seisdmo.core.options import COUNT, NON_NEGATIVE, NUMBER, Options, choice, key

_TYPE = choice("offset", "trace", "nmo")
_POWER = NUMBER._replace(wanted="a power, or y for 1 or n for 0", synonyms={"y": 1, "n": 0})
_LONGEST_SMOOTHING = 10.0  # seconds


class SemblanceOptions(Options):
    """How agreement among the migrated traces is measured."""

    type: str = key(_TYPE, "offset", "Semblance across offset classes, across traces, or of each bin after NMO.")
    nh: int = key(COUNT, 12, "Number of offset classes, which hold about as many traces each.")
    smooth: float = key(NON_NEGATIVE, 0.03, "Length of the vertical smoothing.", "s")
    offweight: float = key(_POWER, 0.0, "Weight traces by this power of their offset.")
    norm: str = key(choice("none", "slice"), "none", "slice scales each time of a panel to a peak of 1.")

    def check(self) -> None:
        require(self.offweight >= 0, "offweight= cannot be negative; give a power such as 1")
        require(self.smooth <= _LONGEST_SMOOTHING, f"smooth={self.smooth:g} is longer than any wavelet; give seconds")
