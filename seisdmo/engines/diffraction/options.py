"""The options that kirchfast and tslicemig share."""

from seisdmo.core.options import FLAG, POSITIVE, Options, key


class ZeroOffsetOptions(Options):
    """The direction and the limits of the zero-offset sum."""

    adj: bool = key(FLAG, True, "y migrates; n models.")
    aperture: float | None = key(POSITIVE, None, "Radius of the sum. Default: no limit.", "length")
    angle: float | None = key(POSITIVE, None, "Steepest dip. Default: no limit.", "degrees")
