from seisdmo.core.errors import require
from seisdmo.jobs.parts import Parts
from seisdmo.steps.merge import MergeOptions, merge

from .shared.command import command
from .shared.session import Session


@command("seisdmo merge", MergeOptions, files=True, reads=False)
def program(session: Session, options: MergeOptions) -> None:
    """Combine the results of part=i/N runs, in any order, into the whole result.

    A part that is doubled, or from other parameters or input, is refused by name. Those that are missing
    or unfinished are listed for sbatch --array=.

    \b
    Example:
      seisdmo synth model=sigmoid > model.rsf
      for i in 0 1 2; do kirchfast vel=2000 adj=n part=$i/3 < model.rsf > part$i.rsf; done
      seisdmo merge part0.rsf part1.rsf part2.rsf > data.rsf
    """
    require(session.files, "name the parts: seisdmo merge FILE... > whole.rsf")
    parts = Parts(session.files, session.scratch)
    session.write(merge(session, parts, options), parts.label.beside)
