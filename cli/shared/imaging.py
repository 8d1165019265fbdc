"""The keys that mvasemb and seisdmo pstm share."""

from seisdmo.engines.prestack.options import MigrationOptions

from .keys import COUNT, FLAG, NUMBER, POSITIVE, keys

imaging_keys = keys(
    ("ntau", COUNT, None, "Number of output times. Default: to the end of the record."),
    ("tau0", NUMBER, None, "First output time, s. Default: the input's."),
    ("aperture", POSITIVE, None, "Largest distance from midpoint to image point. Default: no limit."),
    ("angle", POSITIVE, MigrationOptions.angle, "Steepest dip, degrees."),
    ("smute", POSITIVE, MigrationOptions.smute, "Largest stretch t / tau kept."),
    ("divergence", FLAG, True, "Weight for the divergence of the two rays."),
    ("obliquity", FLAG, True, "Weight by tau / t."),
    ("antialias", FLAG, True, "Low-pass each trace to suit the operator's slope."),
    ("spacing", POSITIVE, None, "Midpoint spacing to anti-alias for, in length. Default: measured."),
    ("fmax", POSITIVE, None, "The data's highest frequency, Hz; lower is faster. Default: Nyquist."),
)
