"""Which of the statics in sstat and gstat have been applied, and whether their sign can be right.

tstat holds what has been applied. Once `seisdmo statics` has written it, `seisdmo header` notes any later change of the
other two in the tfile's key `new_statics`:

    sstat, gstat   that field has been loaded anew, and none of it has been applied
    sum            they have been computed from their old values, so sstat + gstat - tstat is still to be applied
"""

import math
from collections.abc import Collection

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.errors import require
from seisdmo.formats.segy.trace_keys import INDEX, elevations

from .headers import HeaderRows

FIELDS = ("sstat", "gstat")
COLUMNS = [INDEX[field] for field in FIELDS]
NEW_KEY, _SUM = "new_statics", "sum"
_AGAINST, _SURE = -0.5, 4.0  # a correlation, and Student's t of it
_NEARLY_ALL = 0.9


class HeaderStatics:
    def __init__(self, headers: HeaderRows) -> None:
        self._headers = headers
        self.are_ours = headers.keys.get("statics") == "applied"  # then the keys say what tstat holds
        self._changes = headers.keys.get(NEW_KEY).split(",") if self.are_ours and headers.keys.get(NEW_KEY) else []
        self.is_new = np.isin(FIELDS, self._changes)

    @property
    def are_all_in_tstat(self) -> bool:
        """Whether we have applied some, and none has been changed since."""
        return self.are_ours and not self._changes and bool(self._headers.sample()[:, INDEX["tstat"]].any())

    def waiting(self, rows: Array) -> Array:
        """(trace, 2), in the fields' own unit. What cannot be told apart counts as the receiver's."""
        stated, total = rows[:, COLUMNS], rows[:, [INDEX["tstat"]]]
        if self.is_new.any():
            return stated * self.is_new
        added = (stated.sum(axis=1, keepdims=True) - total) * [0, _SUM in self._changes]
        return np.where(total == 0, stated, added)

    def seconds(self, rows: Array) -> Array:
        """Of all that is waiting."""
        return self._headers.seconds(rows, self.waiting(rows).sum(axis=1))

    def are_unaccounted(self, rows: Array) -> Array:
        """Where another program has changed the fields since we applied them."""
        total = rows[:, INDEX["tstat"]]
        return (rows[:, COLUMNS].sum(axis=1) != total) & (total != 0) & (self.are_ours and not self._changes)

    def after_a_change(self, loaded: Collection[str], computed: Collection[str]) -> str:
        """The value of NEW_KEY, once these fields have been loaded, or computed from the statics that were there."""
        if not self.are_ours or "tstat" in {*loaded, *computed}:
            return ""
        new = [field for field in FIELDS if field in loaded or field in self._changes]
        is_sum = _SUM in self._changes or any(field in computed and field not in new for field in FIELDS)
        require(
            not (new and is_sum),
            "sstat and gstat would mix new statics with changes to those that have been applied; run seisdmo statics "
            "between the two changes",
        )
        return _SUM if is_sum else ",".join(new)

    def run_against_elevations(self, rows: Array, sign: int = 1) -> bool:
        """A delay grows with a station's elevation, and is positive above the datum. A correction is its negative."""
        if self.are_ours and self._headers.keys.get("vrep"):  # what comes after elevation statics may have any sign
            return False
        selev, sdepth, gelev, sdel, gdel = elevations(rows, "selev", "sdepth", "gelev", "sdel", "gdel").T
        sides = zip((selev - sdepth, gelev), (sdel, gdel), sign * self.waiting(rows).T, strict=True)
        stations = [np.unique(np.column_stack(side)[(side[0] != 0) & (side[2] != 0)], axis=0) for side in sides]
        if not (stations := [each for each in stations if len(each)]):
            return False
        height, datum, static = np.vstack(stations).T
        if datum.all() and np.mean((height > datum) & (static < 0)) > _NEARLY_ALL:
            return True
        height, _, static = np.vstack([each - each.mean(axis=0) for each in stations]).T
        freedom, scale = len(height) - len(stations) - 1, math.sqrt((height @ height) * (static @ static))
        correlation = height @ static / scale if scale else 0.0
        return bool(
            freedom > 1 and correlation < _AGAINST and correlation**2 * freedom > _SURE**2 * (1 - correlation**2)
        )
