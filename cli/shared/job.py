"""Runs an operator on a command's input: whole, as one part, or on MPI ranks."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.formats.rsf.header import Value
from seisdmo.jobs import ranks
from seisdmo.jobs.assembly import Assembly
from seisdmo.runtime.operator import Operator
from seisdmo.runtime.partition import PartOutput, Runs

from .session import Session

_SECOND_OUTPUTS = ("fold", "stack")  # parts of one run need not agree on these names


def run(
    session: Session, operator: Operator, axes: Sequence[Axis], pairs: Mapping[str, Value], beside: str | None = None
) -> None:
    """`beside` names the file for the second output of the operator's last step."""
    blocks: Iterable[Array] = _own_records(session, operator)
    assembly = Assembly(axes, pairs, operator.last_step)
    if not (session.shared["part"] or session.shared["mpi"]):
        return deliver(session, assembly, blocks, beside)
    part_output = operator.part_output(session.part) if session.part.total > 1 else None
    part_output = part_output or PartOutput(Runs([0, assembly.records]), is_sole=False)
    if part_output.is_sole:
        assembly, blocks = assembly.finished_early(blocks, session.resources)
    assembly = replace(assembly, spectra=part_output.spectra)
    if not part_output.runs.size:
        blocks = [np.zeros(assembly.width, np.float32)]
    if session.shared["part"]:
        _write_part(session, assembly, part_output, blocks, beside)
    elif (combined := ranks.combine(assembly, part_output, blocks, session.resources)) is not None:
        deliver(session, assembly, combined, beside)


def _own_records(session: Session, operator: Operator) -> Iterator[Array]:
    assert session.data is not None
    if session.part.total > 1 or operator.passes(session.resources) > 1:
        session.data.allow_rereading()
    yield from operator.stream(session.data.read, session.resources, session.part)


def deliver(session: Session, assembly: Assembly, blocks: Iterable[Array], beside: str | None) -> None:
    main, second = session.output(assembly.axes, assembly.pairs), None
    if beside and assembly.last_step:
        second = session.output(assembly.axes, {**assembly.pairs, "content": assembly.last_step.beside}, path=beside)
    for result, other in assembly.finish(blocks, session.resources):
        main.write(result)
        if second:
            second.write(other)


def _write_part(
    session: Session, assembly: Assembly, part_output: PartOutput, blocks: Iterable[Array], beside: str | None
) -> None:
    from seisdmo.jobs.labels import Label

    assert session.data is not None
    parameters = {key: value for key, value in session.parameters.items() if key not in _SECOND_OUTPUTS}
    identity, beside = session.data.identity(), beside and os.path.abspath(beside)
    label = Label(session.program, session.part, parameters, identity, assembly, part_output, beside)
    session.write(label.axes(), label.pairs(), blocks)
