"""Gain, band-pass, mute and statics beside Seismic Unix, and their memory on ten times the traces."""

import shutil

from timing import measure, shell

STEPS = {
    "gain tpow=2": "sugain tpow=2",
    "gain agc=0.5": "sugain agc=1 wagc=0.5",
    "bandpass flo=10 fhi=60": "sufilter f=5,15,50,70",
    "mute offsets=0,2400 times=0.1,1.3": "sumute xmute=0,2400 tmute=0.1,1.3 ntaper=5",
    "statics": "sustatic hdrs=1",
}
MEMSIZE = 100


def make(bins):
    statics = "'sstat=trace%13-6' 'gstat=trace%7-3'"
    shell(
        f"seisdmo synth tfile=made.rsf nx={bins} nh=48 nt=1000 t0=1,2,3 noise=0.1 "
        f"| seisdmo header {statics} tfile=h.rsf > in.rsf"
    )


def conditioning(_):
    make(2000)
    # Seismic Unix applies tstat, where we take it as a record of what has been applied.
    shell("seisdmo header tstat=sstat+gstat < in.rsf | seisdmo segywrite su=y > in.su")
    rows = []
    for step, peer in STEPS.items():
        two, one = (measure(f"seisdmo {step} threads={n} < in.rsf > out.rsf", 5).seconds for n in (2, 1))
        row = f"| `{step}` | {two:.2f} / {one:.2f} | `{peer.split()[0]}` "
        if shutil.which(peer.split()[0]):
            seconds = measure(f"{peer} < in.su > out.rsf", 5).seconds
            rows.append(f"{row}| {seconds:.2f} | {seconds / two:.1f} / {seconds / one:.1f} ")
        else:
            rows.append(f"{row}| not on PATH | ")
    make(20000)
    print("| Step | Seconds, 2 / 1 threads | Peer | Its seconds | Ratio | Peak MB, ten times the traces |")
    print("|---" * 6 + "|")
    for step, row in zip(STEPS, rows, strict=True):
        print(f"{row}| {measure(f'seisdmo {step} memsize={MEMSIZE} < in.rsf > out.rsf', 1).megabytes:.0f} |")
