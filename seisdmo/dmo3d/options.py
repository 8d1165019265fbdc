"""The options that shape the DMO operator."""

from seisdmo.core.errors import require
from seisdmo.core.options import FLAG, POSITIVE, Options, choice, key

# Equations 5, 4 and 3 with u = x^2 / h^2, as factors of d(x / h) and with the half derivative taken in log time.
WEIGHTS = {
    "black": lambda u: (1 + u) / (1 - u),
    "gardner": lambda u: 1 / (1 - u),
    "beasley": lambda u: (1 - u) ** -1.75,
}
_METHOD, _SPREAD = choice("trace", "slice", "fk"), choice("true", "nearest")


class DmoOptions(Options):
    """Those of dmo3d, apart from geometry and velocity."""

    method: str = key(_METHOD, "trace", "The paper's two algorithms; fk is its slow reference, for one 2-D section.")
    weight: str = key(choice(*WEIGHTS), "black", "Amplitude along the ellipse.")
    fdom: float = key(POSITIVE, 25.0, "Dominant frequency. It sizes the Fresnel zone.", "Hz")
    fmax: float | None = key(POSITIVE, None, "The data's highest frequency; lower is faster. Default: Nyquist.", "Hz")
    divergence: bool = key(FLAG, False, "Correct for spherical spreading that the data still carry.")
    antialias: bool = key(FLAG, True, "n gives each bin one shift, which aliases.")
    spread: str = key(_SPREAD, "true", "nearest is the paper's rule: bins within half a bin of the segment.")
    norm: str = key(choice("fold", "none"), "fold", "Divide by the fold, or not.")
    triangle: bool = key(FLAG, True, "n leaves out the triangle-width correction.")
    balance: bool = key(FLAG, True, "n uses the paper's own scaling, under which flat events are not exact.")
    pyramid: float = key(POSITIVE, 1.0, "Widest pyramid across the segment that method=slice leaves whole.", "bins")

    def check(self) -> None:
        require(
            self.method != "slice" or self.spread == "true", "spread=nearest belongs to method=trace; drop one of them"
        )
