"""Runs one conditioning step on a command's input."""

from collections.abc import Callable, Mapping

from seisdmo.core.geometry import Acquisition
from seisdmo.core.mutes import MoveoutMute, muted
from seisdmo.formats.rsf.header import Header
from seisdmo.formats.rsf.input import RsfInput
from seisdmo.formats.rsf.moveout_keys import read_mute, read_top_mute
from seisdmo.formats.tfile.headers import HeaderRows
from seisdmo.formats.tfile.offsets import CubeOffsets, HeaderOffsets
from seisdmo.processing.conditioning.step import Recording, Step

from .session import Session
from .tfile import inherited_head, open_headers, write_tfile


def recorded_moveout(header: Header) -> MoveoutMute | None:
    mute = read_mute(header)
    if mute and header.get("nmo_rays") == "curved":
        from seisdmo.engines.rays.moveout import with_curved_rays

        return with_curved_rays(mute)
    return mute


def recording_of(data: RsfInput, headers: HeaderRows | None, cube: Mapping[str, str] | None = None) -> Recording:
    """`cube` has keys that say, better than the input's own, what its axes are."""
    offsets: Acquisition
    if headers:
        offsets = HeaderOffsets(headers)
    else:
        offsets = muted(
            CubeOffsets(Header.of(data.header.values | dict(cube or {})), data.traces), read_top_mute(data.header)
        )
    return Recording(data.time(), offsets, recorded_moveout(data.header), headers)


def condition(session: Session, make: Callable[[Recording], Step], head: str | None, tfile: str | None = None) -> None:
    data = session.input()
    headers = open_headers(session, data, head)
    run_step(session, data, headers, make(recording_of(data, headers)), tfile)


def run_step(session: Session, data: RsfInput, headers: HeaderRows | None, step: Step, tfile: str | None) -> None:
    pairs = step.pairs | (inherited_head(headers) if headers or data.header.get("head") else {})
    if headers and step.tfile_pairs is not None:
        change = session.parameters, data.header.get("nmo_vel"), step.time
        pairs |= write_tfile(session, tfile, headers, data.traces, step.new_rows(), step.tfile_pairs, change)
    axes = None if step.time == data.time() else [step.time, *data.header.described_axes()[1:]]
    session.write(axes, pairs, step.stream(data.read, session.resources))
