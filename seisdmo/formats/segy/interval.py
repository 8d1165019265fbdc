"""The sample interval of a SEG-Y or SU file, which up to four header words state."""

from seisdmo.core.errors import SeisdmoError, warn

from . import binary_header as binary
from .layout import Evidence, Layout

_SHORTEST, _LONGEST = 1e-6, 1e9  # microseconds; an extended interval beyond these is junk
_LONGEST_WHOLE = 65535


def stated_interval(evidence: Evidence, layout: Layout) -> float:
    """In microseconds."""
    name = evidence.name
    whole, trace = layout.binary[binary.INTERVAL], evidence.sampling(layout.start, layout.order).dt
    exact = layout.binary.since_revision_2(binary.EXACT_INTERVAL)
    if not exact and layout.extra_headers:
        exact = float(evidence.first_extension(layout.start, layout.order)["dt"])
    if _SHORTEST <= exact <= _LONGEST:
        rounded = whole or trace
        if rounded and exact <= _LONGEST_WHOLE and abs(exact - rounded) >= 1:
            warn(
                f"{name} gives dt={rounded} microseconds and an extended interval of {exact:g}, which is used; "
                "if that is wrong, give dt= in seconds"
            )
        return exact
    if not (whole or trace) or (whole and trace and whole != trace):
        stated = f"dt={whole} in its binary header and " if layout.file_header else ""
        raise SeisdmoError(
            f"{name} gives {stated}dt={trace} microseconds in its first trace; give the true interval in "
            "seconds, such as dt=0.004"
        )
    if exact:
        warn(f"{name} has an extended interval of {exact:g} microseconds, which is junk; dt={whole or trace} is used")
    return whole or trace
