"""Fast, true-amplitude seismic time imaging.

The public interface is `__all__`, with the members that docs/python.md lists, and `seisdmo.scons`.
Everything else is private and may change.
"""

import importlib
import os
import sys
from typing import TYPE_CHECKING, Any

from .core.version import __version__ as __version__

if sys.platform == "win32" or os.name == "nt":
    raise ImportError(
        "seisdmo needs POSIX pipes and signals, so on Windows it needs WSL; "
        "run 'wsl --install', then install seisdmo inside that Linux"
    )

# Names load on first use, so that a light command does not pay for the operators.
_HOMES = {
    "Axis": "core.axes",
    "AzimuthMoveout": "amo.api",
    "Cube": "traces.in_memory",
    "DipMoveout": "dmo3d.api",
    "Geometry": "core.geometry",
    "Grid": "core.geometry",
    "Kirchhoff": "kirchfast.api",
    "PrestackKirchhoff": "pstm.api",
    "SeisdmoError": "core.errors",
    "TimeSliceMigration": "tslicemig.api",
    "Traces": "traces.in_memory",
    "pick_velocities": "traces.functions",
    "read_cube": "traces.files",
    "read_geometry": "traces.files",
    "read_segy": "traces.functions",
    "regularize_traces": "regularize.api",
    "semblance_scan": "mvasemb.api",
    "write_cube": "traces.files",
    "write_segy": "traces.functions",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from seisdmo.amo.api import AzimuthMoveout as AzimuthMoveout
    from seisdmo.core.axes import Axis as Axis
    from seisdmo.core.errors import SeisdmoError as SeisdmoError
    from seisdmo.core.geometry import Geometry as Geometry
    from seisdmo.core.geometry import Grid as Grid
    from seisdmo.dmo3d.api import DipMoveout as DipMoveout
    from seisdmo.kirchfast.api import Kirchhoff as Kirchhoff
    from seisdmo.mvasemb.api import semblance_scan as semblance_scan
    from seisdmo.pstm.api import PrestackKirchhoff as PrestackKirchhoff
    from seisdmo.regularize.api import regularize_traces as regularize_traces
    from seisdmo.traces.files import read_cube as read_cube
    from seisdmo.traces.files import read_geometry as read_geometry
    from seisdmo.traces.files import write_cube as write_cube
    from seisdmo.traces.functions import pick_velocities as pick_velocities
    from seisdmo.traces.functions import read_segy as read_segy
    from seisdmo.traces.functions import write_segy as write_segy
    from seisdmo.traces.in_memory import Cube as Cube
    from seisdmo.traces.in_memory import Traces as Traces
    from seisdmo.tslicemig.api import TimeSliceMigration as TimeSliceMigration


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'seisdmo' has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
