#!/bin/bash
# An array job, and a merge that starts once every part has succeeded.
# Run it again after a failure, and it submits only the parts that are missing or unfinished.
set -euo pipefail
parts=${1:-4}
merge="seisdmo merge $(seq -s ' ' -f 'part%g.rsf' 0 $((parts - 1))) output=stack.rsf"
wanted="0-$((parts - 1))"

if compgen -G 'part*.rsf' > /dev/null; then
  if refusal=$($merge 2>&1); then
    echo "every part is whole, and stack.rsf is their merge"
    exit
  fi
  echo "$refusal" >&2
  case $refusal in
    *--array=*) wanted=${refusal##*--array=} ;;
    *"run the whole job again") ;;
    *) exit 1 ;;  # running parts again would not cure it
  esac
fi
array=$(sbatch --parsable --array="$wanted" array.sbatch "$parts")
sbatch --job-name=dmo-merge --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes --wrap "$merge"
