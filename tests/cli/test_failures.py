"""Bad input and interruptions."""

import os
import signal
import subprocess
import time

import numpy as np
import pytest
from closed_forms import noise

HEADERS = {
    "huge": "n1=3000000000 d1=.004 data_format=native_float in=small.bin",
    "lost": "n1=4 d1=.004 data_format=native_float in=gone.bin",
    "words": "n1=4 d1=.004 data_format=ascii_float in=words.txt",
    "complex": "n1=2 d1=.004 data_format=native_complex in=small.bin",
    "sep": "n1=2 d1=.004 esize=8 in=small.bin",
    "odd": "n1=2 d1=.004 data_format=native_quad in=small.bin",
    "negative": "n1=-1475 in=small.bin",
    "flat": "n1=2 n2=2 d1=.004 d2=0 in=small.bin",
    "unspaced": "n1=2 n2=2 d1=.004 in=small.bin",
    "command": 'n1=4 in="touch pwned |"',
    "split": 'n1=4 in="a;b"',
    "piped": "n1=3000000000 d1=.004 in=stdin\n\x0c\x0c\x040123456789abcdef",
}
FAULTS = [
    ("kirchfast < good.rsf", "vel= is missing"),
    ("kirchfast vell=2000 < good.rsf", "did you mean vel="),
    ("kirchfast vel=2000 < /dev/null", "is empty"),
    ("kirchfast vel=2000 < huge.rsf", "12000000000 bytes"),
    ("cat piped.rsf | kirchfast vel=2000", "cut short at 16"),
    ("head -c 3000 good.rsf | seisdmo window n2=1", "cut short"),
    ("kirchfast vel=2000 < lost.rsf", "gone.bin"),
    ("kirchfast vel=2000 < words.rsf", "'x'"),
    ("kirchfast vel=2000 < nan.rsf", "NaN in trace 4"),
    ("amo h1=9 h2=0 < complex.rsf", "complex"),
    ("tslicemig vel=2000 < sep.rsf", "complex"),
    ("seisdmo info < odd.rsf", "native_quad"),
    ("seisdmo window < negative.rsf", "-1475"),
    ("seisdmo spike n1=-1475", "-1475"),
    ("seisdmo spike n1=1e3", "whole number"),
    ("kirchfast vel=2000 stray < good.rsf", "stray"),
    ("kirchfast vel=2000 adj=true < good.rsf", "y or n"),
    ("kirchfast vel=2000 < flat.rsf", "d2=0"),
    ("kirchfast vel=2000 < unspaced.rsf", "no d2="),
    ("kirchfast vel=0 < good.rsf", "above zero"),
    ("kirchfast vel=2000 < km.rsf", "km/s"),
    ("kirchfast vel=2 < good.rsf", "vel=2 "),
    ("seisdmo window < command.rsf", "a command"),
    ("seisdmo window < split.rsf", "split over files"),
    ("dmo3d vel=2000 dx=10 head=short.rsf < good.rsf", "describes 3 traces"),
    ("dmo3d vel=2000 dx=10 head=zeros.rsf < good.rsf", "all zero"),
    ("dmo3d vel=2000 layout=x nx=5 ox=9000 < good.rsf", "midpoints lie at x=0 to 90"),
    ("mvasemb v0=1500 dv=9 nv=2 layout=x nx=1 ox=9e6 < good.rsf", "midpoints lie"),
    ("mvasemb v0=1500 dv=1e-9 nv=99999999999 layout=x < good.rsf", "GB"),
    ("dmo3d vel=2000 layout=x nx=9999999 ny=9999999 dy=10 < good.rsf", "GB free"),
    ("seisdmo spike n1=1000 n2=999999 n3=999999 | cat", "GB free"),
    ("kirchfast vel=2000 datapath=nowhere/ < good.rsf", "does not exist"),
    ("DATAPATH=nowhere/ kirchfast vel=2000 < good.rsf", "does not exist"),
    ("kirchfast vel=2000 output=/dev/full < good.rsf", "No space"),
    ("ulimit -f 1; seisdmo window < good.rsf", "too large"),
    ("head -c 17000000 /dev/zero | tr '\\0' a > big.rsf; seisdmo window < big.rsf", "16 MB"),
    ("kirchfast vel=2000 input=good.rsf output=good.rsf", "is an input"),
    ("seisdmo widnow", "did you mean window"),
]


@pytest.mark.parametrize(("line", "words"), FAULTS)
def test_faults(sh, line, words):
    for name, text in {**HEADERS, "big": ""}.items():
        (sh.folder / f"{name}.rsf").write_text(text)
    (sh.folder / "small.bin").write_bytes(bytes(16))
    (sh.folder / "words.txt").write_text("1 2 x 4")
    good = noise((10, 100))
    sh.put("good.rsf", good, "d2=10")
    sh.put("km.rsf", good, "d2=0.0125 unit2=km")
    sh.put("nan.rsf", np.where(np.arange(10)[:, None] == 3, np.nan, good), "d2=10")
    sh.put("short.rsf", np.ones((3, 91), int))
    sh.put("zeros.rsf", np.zeros((10, 91), int))
    sh.refuses(line, words)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_nothing(sh, number):
    process = subprocess.Popen(["seisdmo", "window", "output=out.rsf"], stdin=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdin.write(b"n1=1000 n2=9000 in=stdin\n\x0c\x0c\x04" + bytes(9_000_000))
    while len(os.listdir()) < 2 and process.poll() is None:
        time.sleep(0.01)
    process.send_signal(number)
    assert process.wait() == 128 + number and len(process.stderr.readlines()) == 1 and not os.listdir()


def test_a_closed_pipe_is_quiet(sh):
    done = sh("seisdmo spike n1=1000 n2=9000 | head -c 10")
    assert len(done.stdout) == 10 and not done.messages
