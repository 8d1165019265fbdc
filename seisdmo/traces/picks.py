"""seisdmo pick as a function."""

from typing import Any

from .in_memory import Cube
from .signatures import keywords_of


@keywords_of("pick")
def pick_velocities(semblance: Cube, **keys: Any) -> Cube:
    """Rms velocity (ny, nx, ntau) from the panels of `mvasemb`. It is `semblance.pick(...)`."""
    return semblance.pick(**keys)
