"""The result of one part of a job: as a part file for seisdmo merge, or gathered from MPI ranks."""

import os
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.bin_attributes import BinSums
from seisdmo.formats.rsf.bin_file import as_integers
from seisdmo.jobs import ranks
from seisdmo.jobs.assembly import Assembly
from seisdmo.jobs.parts import Label
from seisdmo.runtime.partition import PartOutput, Runs

from .computed import Computed, OperatorSamples, assembled
from .dataset import Dataset, NewBins
from .outputs import Outputs


def _own_records(result: Dataset) -> tuple[Assembly, PartOutput, Iterable[Array]]:
    samples, run = result.samples, result.run
    assert isinstance(samples, OperatorSamples)
    records: Iterable[Array] = samples.records
    assembly = Assembly(samples.axes, result.parameters, samples.operator.last_step)
    part_output = samples.operator.part_output(run.part) if run.part.total > 1 else None
    part_output = part_output or PartOutput(Runs([0, assembly.records]), is_sole=False)
    if part_output.is_sole:
        assembly, records = assembly.finished_early(records, run.resources)
    if not part_output.runs.size:
        records = [np.zeros(assembly.width, np.float32)]
    return replace(assembly, spectra=part_output.spectra), part_output, records


def as_part(result: Dataset, beside: str | None, outputs: Outputs) -> Dataset:
    """`beside` is where a merge is to write the second output."""
    measure = result.new_bins.measure if result.new_bins else None
    bins = str(outputs.write_bins(as_integers(measure(result.run.part))).get("bins", "")) if measure else ""
    run, (assembly, part_output, records) = result.run, _own_records(result)
    assert run.input is not None
    identity, beside = run.input.identity(), beside and os.path.abspath(beside)
    label = Label(run.program, run.part, run.parameters, identity, assembly, part_output, beside, bins)
    return Dataset(run, Computed(label.axes(), zip(records)), result.inherited, label.header_parameters(), label.axes())


def gathered(result: Dataset) -> Dataset | None:
    """The whole result on rank 0, and None on the others."""
    assembly, part_output, records = _own_records(result)
    measure = result.new_bins.measure if result.new_bins else None
    own_sums = measure(result.run.part).as_bytes() if measure else b""
    combined, sums = ranks.combine(assembly, part_output, records, own_sums, result.run.resources)
    if combined is None:
        return None
    new_bins = NewBins(BinSums.added(iter(sums)).table()) if measure else result.new_bins
    return replace(result, samples=assembled(assembly, combined, result.run), new_bins=new_bins)
