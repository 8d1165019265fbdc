"""The example's scripts, with a stand-in for sbatch that runs each task at once."""

import os
import shutil
from pathlib import Path

from closed_forms import misfit

from seisdmo import read_cube

EXAMPLE = Path(__file__).parents[2] / "sconstruct_examples" / "cluster"
SBATCH = """#!/bin/bash
if [[ $2 != --array=* ]]; then exec bash -c "${@: -1}"; fi
echo "$2" >> submitted.txt
for run in $(tr , ' ' <<< "${2#--array=}"); do
  for task in $(seq "${run%-*}" "${run#*-}"); do SLURM_ARRAY_TASK_ID=$task bash "${@:3}"; done
done
echo 1
"""


def test_submitting_again_runs_only_the_parts_that_failed(sh):
    shutil.copytree(EXAMPLE, sh.folder, dirs_exist_ok=True)
    (sh.folder / "sbatch").write_text(SBATCH)
    path = f"{sh.folder}{os.pathsep}{os.environ['PATH']}"
    sh("chmod +x sbatch; seisdmo synth survey=land tfile=h.rsf nx=16 ny=16 nt=100 | seisdmo nmo vel=2000 > nmo.rsf")
    sh("./submit.sh 4; rm stack.rsf part0.rsf; : > part2.rsf; truncate -s 9 part3.rsf@", PATH=path)
    sh("./submit.sh 4; ./submit.sh 4", PATH=path)
    assert (sh.folder / "submitted.txt").read_text().split() == ["--array=0-3", "--array=0,2-3"]
    assert misfit(read_cube("stack.rsf").samples, sh.samples("dmo3d par=dmo.par")) < 1e-5
