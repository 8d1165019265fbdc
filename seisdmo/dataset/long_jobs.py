"""What a command does for a long job: say beforehand what it will cost, and keep its work as it goes."""

import zlib
from collections.abc import Iterable, Iterator

from seisdmo.core.arrays import Array
from seisdmo.core.errors import SeisdmoError
from seisdmo.formats.text import encode
from seisdmo.jobs.assembly import Assembly
from seisdmo.jobs.checkpoint import Checkpoint
from seisdmo.runtime.resources import MB, Resources
from seisdmo.runtime.tasks import Tasks

from .computed import OperatorSamples
from .dataset import Dataset

_NAMES_OF_FILES = ("in", "head", "bins")  # a copy of the input may have others


def keep_checkpoints(result: Dataset, checkpoint: Checkpoint) -> None:
    run, samples, source = result.run, result.samples, result.run.input
    assert source is not None
    if not (isinstance(samples, OperatorSamples) and samples.operator.tasks(source.read, run.resources, run.part)):
        raise SeisdmoError("checkpoint= keeps sums of traces, and this run makes none; drop it, and use part=")

    def records(tasks: Tasks) -> Iterator[Array]:
        header = sorted(pair for pair in result.inherited.values.items() if pair[0] not in _NAMES_OF_FILES)
        of_input = source.identity() | {"header": str(zlib.crc32(encode(repr(header))))}
        job = {"the program": run.program, "the number of parts": run.part.total, **run.parameters}
        job |= {f"the input's {item}": value for item, value in of_input.items()}
        return checkpoint.records(tasks, job, run.resources)

    run.checkpoint = records


def estimate_of(result: Dataset) -> str:
    """Of the run's own part."""
    from seisdmo.jobs.estimate import estimate, noise

    run, samples = result.run, result.samples
    if not isinstance(samples, OperatorSamples):
        raise SeisdmoError("estimate=y has nothing to try in this run, which is brief; drop it")
    operator, source = samples.operator, run.input
    assert source is not None
    assembly = Assembly(samples.axes, {}, operator.last_step)
    own = operator.part_output(run.part) if run.part.total > 1 else None
    size = whole = 4 * samples.nt * samples.traces
    if run.part.total > 1:
        finished = assembly.finished_early([], run.resources)[0] if own and own.is_sole else assembly
        size = 4 * finished.width * (own.runs.size if own else assembly.records)

    read = source.read if source.can_be_reread else noise(source.nt)

    def work(resources: Resources) -> Iterable[object]:
        records = operator.stream(read, resources, run.part)
        return records if run.part.total > 1 else assembly.finish(records, resources)

    found = estimate(work, operator.tasks(read, run.resources, run.part), size, run.resources)
    shape = " x ".join(str(axis.n) for axis in samples.axes)
    lines = [
        f"output: {_rounded(whole / MB)} MB, of {shape} samples",
        *[f"this part: {_rounded(size / MB)} MB"] * (run.part.total > 1),
        f"memory: {_rounded(found.memory / MB)} MB",
        f"time: {_rounded(found.seconds)} s{_in_words(found.seconds)}, with threads={run.resources.threads}",
    ]
    return "".join(f"{line}\n" for line in lines)


def _rounded(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def _in_words(seconds: float) -> str:
    return f" ({seconds / 3600:.1f} hours)" if seconds > 7200 else f" ({seconds / 60:.0f} minutes)" * (seconds > 120)
