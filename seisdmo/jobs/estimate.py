"""The time and memory that a job would take, from a few seconds of its own work."""

import contextlib
import itertools
import resource
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seisdmo.core.arrays import scattered
from seisdmo.runtime.native.kernel import seconds_compiling
from seisdmo.runtime.operator import Read
from seisdmo.runtime.partition import Part
from seisdmo.runtime.resources import MB, Resources
from seisdmo.runtime.tasks import Pending, Task, Tasks

_TRIAL, _SAMPLE = 3.0, 0.8  # seconds: from the job's start, and at each of a few other places in a long one
_SAMPLES = 4
_WELL_ON = 0.25  # of a job: its start then stands for the rest
_BYTES_A_SECOND = 1.5e9  # of a local disk, or the page cache
_KERNELS = 40 * MB  # of LLVM's own code, which loads them
_READINGS = 20  # of the memory, in a second
_NOISE_TRACES = 257


class Estimate(NamedTuple):
    seconds: float
    memory: int  # bytes


class _Mark(NamedTuple):
    done: float  # a fraction
    seconds: float


class _Enough(BaseException):
    """The trial is over."""


def _clock() -> float:
    return time.perf_counter() - seconds_compiling()


def _most_resident() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _reserved() -> int:
    """Bytes, where the system says."""
    with contextlib.suppress(OSError), open("/proc/self/status") as status:
        return 1024 * sum(int(line.split()[1]) for line in status if line.startswith("VmData"))
    return 0


def noise(nt: int) -> Read:
    """Stands for an input that cannot be read twice."""
    traces = np.random.default_rng(0).standard_normal((_NOISE_TRACES, nt), np.float32)
    return lambda start, stop: traces.take(np.arange(start, stop), axis=0, mode="wrap")


def estimate(
    work: Callable[[Resources], Iterable[object]], tasks: Tasks | None, written: int, resources: Resources
) -> Estimate:
    """Of the whole process, whose plans have been made by now. `work` yields a result of so many bytes."""
    beside = max(time.process_time() - seconds_compiling(), 0.0) + written / _BYTES_A_SECOND
    resident, reserved, start, marks = _most_resident(), [_reserved()], _clock(), list[_Mark]()

    def progress(fraction: float) -> None:
        marks.append(_Mark(fraction, _clock() - start))
        if len(reserved) < _READINGS * marks[-1].seconds:
            reserved.append(_reserved())
        if marks[-1].seconds > _TRIAL and marks[0].done < fraction < 1 - _WELL_ON:
            raise _Enough

    with contextlib.suppress(_Enough):
        for _ in work(replace(resources, progress=progress)):
            pass
        marks.clear()
    if not marks:
        return Estimate(beside + _clock() - start, _most_resident())
    # Sums that the trial has not come to are reserved, but not yet resident.
    memory = max(_most_resident(), resident + _KERNELS + max(reserved) - reserved[0])
    # The first blocks are only handed out, so the later half gives the pace.
    last = max(marks)
    half = max((mark for mark in marks if mark.done <= last.done / 2), default=marks[0])
    seconds = last.seconds + (1 - last.done) * (last.seconds - half.seconds) / (last.done - half.done)
    if tasks and last.done < _WELL_ON:
        # A job starts at an edge of the survey, where traces reach few bins.
        every = [piece for task in tasks.whole for piece in tasks.fitting(task)]
        chosen = zip(range(_SAMPLES), itertools.cycle(scattered(_SAMPLES + 1, len(every))[::-1]))
        seconds = len(every) * float(np.mean([_of_task(tasks, every[n], share, resources) for share, n in chosen]))
    return Estimate(beside + seconds, memory)


def _of_task(tasks: Tasks, task: Task, share: int, resources: Resources) -> float:
    """Its seconds, from the start of one share of its traces."""
    own, start, marks = Pending(*tasks.traces_of(task, Part(share, _SAMPLES))), _clock(), list[_Mark]()
    watched = replace(resources, progress=lambda fraction: marks.append(_Mark(fraction, _clock())))
    sums = next(tasks.sums([task._replace(pending=own)], lambda: _clock() - marks[0].seconds > _SAMPLE, watched), None)
    adding = _clock() - marks[0].seconds if marks else 0.0
    for _ in sums.blocks if sums else ():
        pass
    return _clock() - start + adding * (_SAMPLES / (max(marks).done or 1.0) - 1) if marks else 0.0
