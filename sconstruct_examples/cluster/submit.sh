#!/bin/bash
# An array job, and a merge that starts once every part has succeeded.
set -euo pipefail
parts=${1:-4}
array=$(sbatch --parsable --array="0-$((parts - 1))" array.sbatch "$parts")
sbatch --job-name=dmo-merge --dependency="afterok:${array%%;*}" \
  --wrap "seisdmo merge $(seq -s ' ' -f 'part%g.rsf' 0 $((parts - 1))) output=stack.rsf"
