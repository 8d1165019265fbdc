#!/bin/bash
# A small NMO-corrected land survey. Real work starts from seisdmo segyread instead.
set -euo pipefail
seisdmo synth survey=land tfile=headers.rsf nx=64 ny=32 t0=0.8,1.3 dip=0,30 | seisdmo nmo vel=2000 > nmo.rsf
