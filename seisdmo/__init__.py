"""Fast, true-amplitude seismic time imaging.

The public interface is `__all__`, with the members that docs/python.md lists, and `seisdmo.scons`.
Everything else is private and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Names load on first use, so that a light command does not pay for the operators.
_HOMES = {
    "Axis": "axes",
    "AzimuthMoveout": "amo",
    "Cube": "cube",
    "DipMoveout": "dmo",
    "Geometry": "geometry",
    "Grid": "geometry",
    "Kirchhoff": "kirchfast",
    "SeisdmoError": "errors",
    "TimeSliceMigration": "tslicemig",
    "read_cube": "cube",
    "read_geometry": "cube",
    "semblance_scan": "mvasemb",
    "write_cube": "cube",
}
__all__ = [
    "Axis",
    "AzimuthMoveout",
    "Cube",
    "DipMoveout",
    "Geometry",
    "Grid",
    "Kirchhoff",
    "SeisdmoError",
    "TimeSliceMigration",
    "read_cube",
    "read_geometry",
    "semblance_scan",
    "write_cube",
]

if TYPE_CHECKING:
    from .amo import AzimuthMoveout
    from .axes import Axis
    from .cube import Cube, read_cube, read_geometry, write_cube
    from .dmo import DipMoveout
    from .errors import SeisdmoError
    from .geometry import Geometry, Grid
    from .kirchfast import Kirchhoff
    from .mvasemb import semblance_scan
    from .tslicemig import TimeSliceMigration


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'seisdmo' has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
