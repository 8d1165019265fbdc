"""A flow is rebuilt when any file that it reads has changed, and only then."""

import importlib

import numpy as np
import pytest

from seisdmo import read_cube
from seisdmo.scons.mentions import mentions_of
from seisdmo_cli.group import COMMANDS, FILTERS

SHOTS = "seisdmo synth survey=marine nx=2 ny=2 nh=3 cables=2 nt=20"


def scramble(path):
    samples = np.fromfile(path, np.int32)
    samples[0] += 1
    samples.tofile(path)


@pytest.mark.parametrize("tfile", ["h.rsf", "tfile"])
def test_the_tfile_that_a_source_names(sh, project, tfile):
    sh(f"mkdir raw; cd raw; {SHOTS} tfile={tfile} > shots.rsf; echo head={tfile} >> shots.rsf")
    project.write("Flow('cut', 'raw/shots', 'seisdmo window n2=4')")
    assert project.settle() == {"cut.rsf"}
    scramble(f"raw/{tfile}@")
    assert project.settle() == {"cut.rsf"}
    sh(f"echo length_unit=ft >> raw/{tfile}")
    assert project.build() == {"cut.rsf"}
    assert len([name for name in project.files() if name.startswith("tfile-")]) == 2  # one, and its summary


def test_files_named_in_parameter_files(sh, project):
    sh("seisdmo spike n1=2 > v.rsf; touch 'a b.txt' c.txt; seisdmo spike n1=3 > in.rsf")
    (sh.folder / "p.par").write_text('one=v.rsf, two="a b.txt"\n# three=c.txt\n', encoding="utf-16")
    project.write("Flow('out', 'in', 'seisdmo put par=p.par')")
    project.settle()
    for name in ("v.rsf@", "a b.txt", "c.txt"):
        sh(f"echo 123 >> '{name}'")
        assert project.build() == {"out.rsf"}, name


@pytest.mark.parametrize("jobs", ["", "-j2"])
def test_targets_that_are_declared_later(sh, project, jobs):
    def declare(k):
        project.write(
            f"Flow('a h', None, '{SHOTS} tfile=h.rsf par=made.par')",
            "Flow('b.png', 'one', 'seisdmo plot beside=./z/v.rsf title=b.png')",
            "Flow('made.par', None, 'printf vel=%s.txt w')",
            f"Flow('w.txt', None, r'printf \"0 2000\\n1 200{k}\\n\"')",
            "Flow('one', None, 'seisdmo spike n1=9 label1=b.png')",
            f"Flow('z/v', None, 'seisdmo spike n1=9 k1={k}')",
        )

    declare(1)
    assert len(project.settle(jobs)) == 6
    declare(2)
    assert project.settle(jobs) == {"a.rsf", "b.png", "w.txt", "z/v.rsf"}


def test_a_made_header_that_stays_the_same(sh, project):
    project.write(
        "Flow('wrapped', 'raw.bin', 'echo in=$SOURCE n1=2 data_format=native_float', stdin=False)",
        "Flow('b', 'wrapped', 'seisdmo put')",
    )
    for values in ([1, 2], [3, 4]):
        np.array(values, "f").tofile("raw.bin")
        assert "b.rsf" in project.settle() and read_cube("b.rsf").samples.tolist() == values
    sh("scons -c")
    assert project.files() == {"SConstruct", "raw.bin"}


def test_outputs_that_are_not_listed(sh, project):
    def declare(seed):
        project.write(
            "Flow('a', None, 'seisdmo put input=h.rsf')",
            f"Flow('shots', None, '{SHOTS} tfile=h.rsf shuffle=y seed={seed}')",
        )

    for seed in (1, 2):
        declare(seed)
        assert project.settle() == {"a.rsf", "shots.rsf"}
        assert np.array_equal(read_cube("a.rsf").samples, read_cube("h.rsf").samples)
    sh("rm h.rsf@")
    assert project.settle() == {"a.rsf", "shots.rsf"}


def test_a_copied_project_leaves_the_original_alone(sh, project):
    sh("mkdir one")
    project.write("Flow('z/a', None, 'seisdmo spike n1=3')", name="one/SConstruct")
    sh("scons -C one; cp -a one two; cp -a one three; scons -c -C three")
    assert project.settle("-C two") == {"z/a.rsf"} and b"/two/a.rsf" in sh("cat two/z/a.rsf").stdout
    assert project.build("-C one") == set() and read_cube("one/z/a.rsf").samples.size == 3


def test_a_source_rewritten_in_the_second_of_its_build(sh, project):
    project.write("Flow('b', 'v.txt', 'seisdmo velocity nt=2 vel=$SOURCE', stdin=False)")
    for velocity in (2000, 3000):
        sh(f"echo 0 {velocity} > v.txt; touch -c -r SConstruct v.txt b.rsf")
        assert project.build() == {"b.rsf"} and read_cube("b.rsf").samples.max() == velocity


@pytest.mark.parametrize("name", [*FILTERS, *COMMANDS])
def test_flows_know_which_keys_a_command_writes(name):
    words = [name] if name in FILTERS else ["seisdmo", name]
    for key in importlib.import_module(f"seisdmo_cli.{name}").program._options.keys.values():
        is_written = bool(mentions_of([[*words, f"{key.name}=file"]], "/").written)
        assert is_written == (key.is_stream and key.kind.name == "FILE"), key.name
