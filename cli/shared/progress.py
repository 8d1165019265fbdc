"""Says how far a job has got, and how long it has left: as a bar on a terminal, and as lines in a batch job's log."""

import contextlib
import os
import time
from typing import Any

_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
_BAR_DELAY, _LINE_INTERVAL = 2.0, 300.0  # seconds
_STEPS = 100_000


class Progress:
    """`verbose` is None unless the user has said."""

    def __init__(self, program: str, verbose: bool | None) -> None:
        self._program, self._start, self._said = program, time.monotonic(), time.monotonic()
        self._bar: Any = None
        if verbose or os.isatty(2):
            from tqdm import tqdm

            delay = 0 if verbose else _BAR_DELAY
            self._bar = tqdm(total=_STEPS, desc=program, bar_format=_BAR, delay=delay, leave=bool(verbose), smoothing=0)

    def __call__(self, fraction: float) -> None:
        now = time.monotonic()
        if self._bar is not None:
            self._bar.update(max(0, round(_STEPS * fraction) - self._bar.n))
        elif now - self._said >= _LINE_INTERVAL and 0 < fraction < 1:
            self._said, left = now, (now - self._start) * (1 - fraction) / fraction
            with contextlib.suppress(OSError):
                os.write(2, f"{self._program}: {fraction:.0%} done, and about {left / 60:.0f} minutes left\n".encode())

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
