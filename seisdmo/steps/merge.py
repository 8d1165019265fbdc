from dataclasses import replace

from seisdmo.core.errors import require
from seisdmo.core.options import Options, output_key
from seisdmo.dataset.computed import assembled
from seisdmo.dataset.dataset import Dataset, NewBins
from seisdmo.dataset.run import Run
from seisdmo.formats.rsf.bin_file import table_of_parts
from seisdmo.jobs.parts import Parts
from seisdmo.runtime.resources import MB

_MEMORY = 256 * MB  # more does not help


class MergeOptions(Options):
    fold: str | None = output_key("For dmo3d: write the fold here. Default: where the parts' fold= said.")
    stack: str | None = output_key("For mvasemb: write the stack here. Default: where the parts' stack= said.")


def merge(run: Run, parts: Parts, options: MergeOptions) -> Dataset:
    """The whole result of a run, from all its parts."""
    run.input, run.resources = parts.first, replace(run.resources, memory=min(run.resources.memory, _MEMORY))
    run.inputs += parts.files
    assembly = parts.label.assembly
    samples = assembled(assembly, parts.records(run.resources), run)
    for name, path in options.by_key().items():
        require(
            name == samples.beside or not path,
            f"{name}= does not belong to the parts of {parts.label.program}; drop it",
        )
    parameters = {**parts.parameters, "part_version": "", "part": "", "part_label": ""}
    bins = NewBins(table_of_parts([parts.bins[number] for number in sorted(parts.bins)]))
    return Dataset(run, samples, parts.first.header, parameters, assembly.axes, new_bins=bins)
