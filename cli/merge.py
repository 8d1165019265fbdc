from dataclasses import replace

from seisdmo.core.errors import require
from seisdmo.jobs.parts import Parts
from seisdmo.runtime.resources import MB

from .shared.command import command
from .shared.job import deliver
from .shared.keys import FILE, keys
from .shared.session import Session

_MEMORY = 256 * MB  # more does not help


@command("seisdmo merge", words=True, reads=False)
@keys(
    ("fold", FILE, None, "For dmo3d: write the fold here. Default: where the parts' fold= said."),
    ("stack", FILE, None, "For mvasemb: write the stack here. Default: where the parts' stack= said."),
)
def program(session: Session, words: list[str], fold: str | None, stack: str | None) -> None:
    """Combine the results of part=i/N runs, in any order, into the whole result.

    A part that is doubled, or from other parameters or input, is refused by name. Those that are missing
    or unfinished are listed for sbatch --array=.

    \b
    Example:
      seisdmo synth model=sigmoid > model.rsf
      for i in 0 1 2; do kirchfast vel=2000 adj=n part=$i/3 < model.rsf > part$i.rsf; done
      seisdmo merge part0.rsf part1.rsf part2.rsf > data.rsf
    """
    require(words, "name the parts: seisdmo merge FILE... > whole.rsf")
    parts = Parts(words, session.scratch)
    session.data = parts.first
    session.placement.inputs += parts.files
    assembly = parts.label.assembly
    for key, path in (("fold", fold), ("stack", stack)):
        offered = assembly.last_step and assembly.last_step.beside == key
        require(offered or not path, f"{key}= does not belong to the parts of {parts.label.program}; drop it")
    assembly = replace(assembly, pairs={**assembly.pairs, "part_version": "", "part": "", "part_label": ""})
    session.resources = replace(session.resources, memory=min(session.resources.memory, _MEMORY))
    deliver(session, assembly, parts.records(session.resources), fold or stack or parts.label.beside)
