"""The options that shape the 2-D Kirchhoff operator."""

from seisdmo.core.options import choice, key
from seisdmo.engines.diffraction.options import ZeroOffsetOptions


class KirchhoffOptions(ZeroOffsetOptions):
    scheme: str = key(
        choice("true", "paper"), "true", "true keeps amplitudes and does not alias; paper is the published sum."
    )
