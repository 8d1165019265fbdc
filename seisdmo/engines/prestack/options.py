"""The options that mvasemb and seisdmo pstm share."""

from seisdmo.core.errors import require
from seisdmo.core.options import FLAG, POSITIVE, Options, key


class MigrationOptions(Options):
    """The limits and weights of the prestack Kirchhoff sum."""

    aperture: float | None = key(POSITIVE, None, "Farthest midpoint from an image point. Default: no limit.", "length")
    angle: float = key(POSITIVE, 60.0, "Steepest dip.", "degrees")
    smute: float = key(POSITIVE, 2.0, "Largest stretch t / tau kept.")
    divergence: bool = key(FLAG, True, "Weight for the divergence of the two rays.")
    obliquity: bool = key(FLAG, True, "Weight by tau / t.")
    antialias: bool = key(FLAG, True, "Low-pass each trace to suit the operator's slope.")
    spacing: float | None = key(POSITIVE, None, "Midpoint spacing to anti-alias for. Default: measured.", "length")
    fmax: float | None = key(POSITIVE, None, "The data's highest frequency; lower is faster. Default: Nyquist.", "Hz")

    def check(self) -> None:
        require(self.angle <= 90, f"angle={self.angle:g} is past the vertical; give degrees up to 90")
        require(self.smute > 1, f"smute={self.smute:g} would mute everything; give a stretch above 1")

    def time_power(self, dimensions: int) -> float:
        """The power of tau / t in the weight."""
        return self.obliquity + self.divergence * dimensions / 2
