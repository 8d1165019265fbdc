"""The choices that shape the DMO operator."""

from dataclasses import dataclass

from seisdmo.core.errors import require, require_choice, require_positive

METHODS, SPREADS, NORMS = ("trace", "slice"), ("true", "nearest"), ("fold", "none")

# Equations 5, 4 and 3 with u = x^2 / h^2, as factors of d(x / h) and with the half derivative taken in log time.
WEIGHTS = {
    "black": lambda u: (1 + u) / (1 - u),
    "gardner": lambda u: 1 / (1 - u),
    "beasley": lambda u: (1 - u) ** -1.75,
}


@dataclass(frozen=True)
class Options:
    """The keys of dmo3d, apart from geometry and velocity."""

    method: str = "trace"
    weight: str = "black"
    fdom: float = 25.0
    divergence: bool = False
    antialias: bool = True
    spread: str = "true"
    norm: str = "fold"
    triangle: bool = True
    balance: bool = True
    pyramid: float = 1.0
    fmax: float | None = None

    def __post_init__(self) -> None:
        require_positive(fdom=self.fdom, pyramid=self.pyramid, fmax=self.fmax)
        require_choice("method", self.method, METHODS)
        require_choice("weight", self.weight, tuple(WEIGHTS))
        require_choice("spread", self.spread, SPREADS)
        require_choice("norm", self.norm, NORMS)
        require(
            self.method == "trace" or self.spread == "true", "spread=nearest belongs to method=trace; drop one of them"
        )
