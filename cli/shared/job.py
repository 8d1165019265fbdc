"""Runs an operator on a command's input: whole, as one part, or on MPI ranks."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from seisdmo.core.arrays import Array
from seisdmo.core.axes import Axis
from seisdmo.formats.rsf.header import Value
from seisdmo.jobs import ranks
from seisdmo.jobs.assembly import Assembly
from seisdmo.runtime.operator import Operator

from .session import Session

_SECOND_OUTPUTS = ("fold", "stack")  # parts of one run need not agree on these names


def run(
    session: Session, operator: Operator, axes: Sequence[Axis], pairs: Mapping[str, Value], beside: str | None = None
) -> None:
    """`beside` names the file for the second output of the operator's last step."""
    assembly = Assembly(axes, pairs, operator.last_step, operator.joined_by(session.share.total))
    blocks = _own_records(session, operator)
    if session.shared["part"]:
        _write_part(session, assembly, blocks, beside)
    elif not session.shared["mpi"]:
        deliver(session, assembly, blocks, beside)
    elif (combined := ranks.combine(assembly, blocks, session.resources)) is not None:
        deliver(session, assembly, combined, beside)


def _own_records(session: Session, operator: Operator) -> Iterator[Array]:
    assert session.data is not None
    if operator.passes(session.resources) > 1:
        session.data.allow_rereading()
    yield from operator.stream(session.data.read, session.resources, session.share)


def deliver(session: Session, assembly: Assembly, blocks: Iterable[Array], beside: str | None) -> None:
    main, second = session.output(assembly.axes, assembly.pairs), None
    if beside and assembly.last_step:
        second = session.output(assembly.axes, {**assembly.pairs, "content": assembly.last_step.beside}, path=beside)
    for result, other in assembly.finish(blocks, session.resources):
        main.write(result)
        if second:
            second.write(other)


def _write_part(session: Session, assembly: Assembly, blocks: Iterable[Array], beside: str | None) -> None:
    from seisdmo.jobs.parts import Label

    assert session.data is not None
    parameters = {key: value for key, value in session.parameters.items() if key not in _SECOND_OUTPUTS}
    identity = session.data.identity()
    label = Label(session.program, session.share, parameters, identity, assembly, beside and os.path.abspath(beside))
    if not assembly.records_of(session.share):
        blocks = [np.zeros(assembly.width, np.float32)]
    session.write(label.axes(), label.pairs(), blocks)
