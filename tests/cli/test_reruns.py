"""A rerun, however it ends, leaves the old dataset, the new one, or a refusal."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import seisdmo
from seisdmo.formats import destination

SYNTH = "seisdmo synth tfile=h.rsf nx=16 nt=300 t0=0.8"
STACK = "seisdmo nmo vel=2000 | seisdmo bin dx=12.5"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if "summary" not in path.name}


def test_data_refuse_the_tfile_of_another_run(sh):
    sh(f"{SYNTH} > d.rsf; seisdmo select sort=offset tfile=h2.rsf < d.rsf | seisdmo gain tpow=0 output=s.rsf")
    whole = sh.samples(f"< s.rsf {STACK}")
    sh("seisdmo select sort=offset tfile=h2.rsf < d.rsf > same.rsf")
    assert np.array_equal(sh.samples(f"< s.rsf {STACK}"), whole)
    shutil.copy("h2.rsf@", "sorted")
    sh("seisdmo select sort=cdpx,-offset tfile=h2.rsf < d.rsf | true")
    sh.refuses("seisdmo nmo vel=2000 < s.rsf", "h2.rsf", "another run")
    sh.refuses("seisdmo put title=x < s.rsf | seisdmo segywrite", "h2.rsf", "another run")
    with pytest.raises(seisdmo.SeisdmoError, match="another run"):
        seisdmo.read_cube("s.rsf").nmo(2000)
    for named in ("seisdmo gain tpow=1 head=h2.rsf", "seisdmo put head=$PWD/h2.rsf | seisdmo gain tpow=1"):
        assert not sh(f"< s.rsf {named} > /dev/null").messages
    sh("seisdmo put mutes=su < h2.rsf > edited.rsf; mv edited.rsf h2.rsf; seisdmo gain tpow=1 < s.rsf > /dev/null")


def test_a_tfile_on_the_datapath_is_checked_too(sh):
    line = "seisdmo synth nx=16 nt=50 t0=0.1 dx={} tfile=h.rsf | seisdmo header fldr=1 output={}"
    sh(line.format(25, "a.rsf"))
    tfile = seisdmo.read_cube("a.rsf").header["head"]
    sh(line.format(50, "b.rsf"))
    shutil.copy(seisdmo.read_cube("b.rsf").header["head"], tfile)
    sh.refuses("seisdmo gain tpow=1 < a.rsf", "another run")


def test_a_failed_rerun_puts_everything_back(sh):
    sh(f"{SYNTH} > d.rsf; seisdmo select sort=offset tfile=h2.rsf input=d.rsf output=s.rsf")
    bad = seisdmo.read_cube("d.rsf")
    bad.samples[..., -1, 5] = np.nan
    sh.put("bad.rsf", bad.samples, "head=h.rsf")
    before = contents(sh.folder)
    assert sh.attempt("seisdmo select sort=cdpx tfile=h2.rsf input=bad.rsf output=s.rsf").returncode == 1
    assert contents(sh.folder) == before


@pytest.mark.parametrize(
    "line",
    [
        "seisdmo put input=d.rsf output=h.rsf",
        "kirchfast vel=2000 input=d.rsf output=o.rsf out=h.rsf@",
        "seisdmo segywrite input=d.rsf output=h.rsf",
        "seisdmo gain par=p.par input=d.rsf output=p.par",
        "seisdmo header table=t.csv match=tracl input=d.rsf tfile=t.csv output=o.rsf",
        "seisdmo segywrite hfile=t.csv input=d.rsf output=t.csv",
        "seisdmo plot input=d.rsf output=h.rsf@ format=png",
        "seisdmo gain tpow=1 < d.rsf >> d.rsf",
    ],
)
def test_no_input_is_overwritten(sh, line):
    sh(f"{SYNTH} > d.rsf; echo tpow=1 > p.par; printf 'tracl,fldr\\n1,2\\n' > t.csv")
    before, done = contents(sh.folder), sh.attempt(line)
    assert done.returncode == 1 and "is an input" in done.messages[-1] and contents(sh.folder) == before


@pytest.mark.parametrize("datapath", ["./", "data/"])
def test_copies_and_moves(sh, datapath):
    build = f"cd a; export DATAPATH={datapath}; {SYNTH} {{}} | seisdmo gain tpow=0 > d.rsf"
    sh("mkdir -p a/data; " + build.format(""))
    whole = sh.samples(f"< a/d.rsf {STACK}")
    assert not sh(f"cp -r a copy; cp a/d.rsf header.rsf; < copy/d.rsf {STACK} > /dev/null").messages
    sh(build.format("dx=25 freq=10"))
    messages = sh(f"< copy/d.rsf {STACK} > result.rsf").messages
    assert messages and all("is a copy" in message for message in messages)
    assert np.array_equal(seisdmo.read_cube("result.rsf").samples, whole)
    assert "has changed since" in sh("seisdmo put head= < header.rsf > /dev/null").messages[0]
    rebuilt = sh.samples(f"< a/d.rsf {STACK}")
    assert not sh(f"mv a b; touch b/{datapath}*@; < b/d.rsf {STACK} > result.rsf").messages
    assert np.array_equal(seisdmo.read_cube("result.rsf").samples, rebuilt)


def test_a_redirected_file_is_found_without_proc(sh, monkeypatch):
    (sh.folder / "sub").mkdir()
    path = sh.folder / "sub" / "s.rsf"

    def answer(descriptor, request, buffer):
        assert request == 50
        return bytes(path).ljust(len(buffer), b"\0")

    monkeypatch.setattr(destination, "_linux_path", lambda descriptor: os.readlink("/no/proc"))
    monkeypatch.setattr(destination.fcntl, "F_GETPATH", 50, raising=False)
    monkeypatch.setattr(destination.fcntl, "fcntl", answer)
    with open(path, "w") as file:
        assert destination.path_of(file.fileno()) == str(path)


# Each command that writes a side file, with two values of a key that change both it and the samples.
RERUNS = {
    "synth": ("seisdmo synth nx=6 nh=4 nt=40 t0=0.1 dh={} tfile=side.rsf", 10, 30),
    "segyread": ("seisdmo segyread {}.sgy tfile=side.rsf", "d", "e"),
    "header": ("seisdmo header fldr={0} input={1}.rsf tfile=side.rsf", (1, "d"), (2, "e")),
    "select": ("seisdmo select sort={} input=d.rsf tfile=side.rsf", "offset", "-offset"),
    "window": ("seisdmo window n2=2 f2={} input=d.rsf tfile=side.rsf", 0, 2),
    "mute": ("seisdmo mute t0={} input=d.rsf tfile=side.rsf", 0.05, 0.1),
    "statics": ("seisdmo statics datum={} vrep=2000 input=d.rsf tfile=side.rsf", 10, 30),
    "bin": ("seisdmo bin dx={} input=d.rsf fold=side.rsf", 12.5, 25),
    "dmo3d": ("dmo3d vel=2000 dx={} input=d.rsf fold=side.rsf", 12.5, 25),
    "pstm": ("seisdmo pstm vel=2000 dx={} input=d.rsf fold=side.rsf", 12.5, 25),
    "merge": ("seisdmo merge {}-part.rsf fold=side.rsf", "d", "e"),
    "pick": ("seisdmo pick input={}-scan.rsf table=side.rsf", "d", "e"),
    "mvasemb": ("mvasemb v0={} dv=100 nv=3 nx=1 input=d.rsf stack=side.rsf", 1500, 2000),
}
PREPARED = {
    "merge": "dmo3d vel=2000 dx=${n#*:} part=0/1 out=stdout < d.rsf > ${n%:*}-part.rsf;",
    "pick": "mvasemb v0=1500 dv=${n#*:}0 nv=9 nx=1 out=stdout < d.rsf > ${n%:*}-scan.rsf;",
}
# Forks the command once for each moment, and sends it the signal just before that change to a file's name.
KILLER = """
import itertools, os, shutil, sys
import llvmlite.binding, seisdmo_cli
from importlib import import_module
from seisdmo_cli.shared.command import launch

name, *keys = sys.argv[1:]
program = import_module("seisdmo_cli." + name).program
for number in (9, 15):
    for moment in itertools.count():
        folder = f"../{number}-{moment}"
        for each in os.listdir():
            os.unlink(each)
        shutil.copytree("../old", ".", dirs_exist_ok=True)
        if not os.fork():
            calls = itertools.count()
            def hook(event, _):
                if event == "os.rename" and next(calls) == moment:
                    os.kill(os.getpid(), number)
            sys.addaudithook(hook)
            launch(name, lambda: program, keys)
        status = os.wait()[1]
        shutil.copytree(".", folder)
        if not status:
            break
"""


def state_of(path):
    """The samples, with the rows of their tfile if they have one."""
    if os.path.exists(path) and Path(path).read_bytes().startswith(b"#"):
        return Path(path).read_bytes()
    cube = seisdmo.read_cube(path)
    rows = (
        [list(cube.select(sort="trace")[field]) for field in ("offset", "fldr", "mute", "tstat")]
        if cube.header.get("head")
        else []
    )
    return cube.samples.tobytes(), cube.axes, rows


@pytest.mark.parametrize("name", RERUNS)
def test_a_kill_at_every_moment(sh, name, monkeypatch):
    line, *values = RERUNS[name]
    old, new = (line.format(*np.atleast_1d(value)) + " output=s.rsf" for value in values)
    work = sh.folder / "work"
    work.mkdir()
    sh(
        "cd work; for n in d:10 e:30; do seisdmo synth nx=6 nh=4 nt=40 t0=0.1 dh=${n#*:} tfile=h${n%:*}.rsf "
        f"| tee ${{n%:*}}.rsf | seisdmo segywrite > ${{n%:*}}.sgy; {PREPARED.get(name, '')} done; {new}"
    )
    monkeypatch.chdir(work)
    states = {"new": (state_of("s.rsf"), state_of("side.rsf"))}
    sh(f"cd work; {old}; cp -a . ../old")
    states["old"] = state_of("s.rsf"), state_of("side.rsf")
    assert states["old"][0] != states["new"][0]
    subprocess.run(
        [sys.executable, "-c", KILLER, *new.removeprefix("seisdmo ").split()], check=True, capture_output=True
    )
    seen = set()
    for after in sh.folder.glob("[0-9]*-*"):
        for path in work.iterdir():
            path.unlink()
        shutil.copytree(after, work, dirs_exist_ok=True)
        try:
            found = next(key for key, state in states.items() if state[0] == state_of("s.rsf"))
        except seisdmo.SeisdmoError as failure:
            assert after.name.startswith("9") and any(
                words in str(failure) for words in ("another run", "is missing", "a rerun was killed")
            ), failure
            found = "refused"
        if after.name.startswith("15"):
            assert state_of("side.rsf") == states[found][1]
            assert not [path for path in work.iterdir() if path.suffix in (".earlier", ".unfinished")]
        seen.add(found)
    assert seen == {"old", "new", "refused"}


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_signal_while_the_samples_flow(sh, number):
    sh(f"{SYNTH} nh=200 dh=2 out=stdout > d.rsf; seisdmo window n2=1600 tfile=h2.rsf input=d.rsf output=s.rsf")
    before, line = contents(sh.folder), ["seisdmo", "window", "f2=1600", "tfile=h2.rsf", "output=s.rsf"]
    process = subprocess.Popen(line, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
    process.stdin.write(before["d.rsf"][:-1000])
    while not list(sh.folder.glob("s.rsf@*.unfinished")):
        assert process.poll() is None
        time.sleep(0.01)
    process.send_signal(number)
    process.wait()
    if number == signal.SIGTERM:
        assert contents(sh.folder) == before
    else:
        sh.refuses("seisdmo gain tpow=1 < s.rsf", "another run")
