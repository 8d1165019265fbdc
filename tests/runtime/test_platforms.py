"""Systems other than the one that the tests run on."""

import importlib
import pickle
import platform
import re
import struct
import sys
from pathlib import Path

import pytest
from every_kernel import every_kernel

from seisdmo_cli.group import FILTERS

ELF_MACHINE_AT, ELF_AARCH64 = 18, 183
# Run at the start of each command: keeps the first arguments that a kernel is given.
RECORDER = """
import os, pickle
from seisdmo.runtime.native.kernel import Kernel

load = Kernel._load
def record(self, signature, arguments):
    with open(f"{os.path.dirname(__file__)}/../calls/{self._module}-{self._name}", "wb") as file:
        pickle.dump(arguments, file)
    return load(self, signature, arguments)
Kernel._load = record
"""


@pytest.mark.slow
def test_seisdmo_compile_meets_every_kernel_and_each_compiles_for_aarch64(sh):
    sh("mkdir calls recorder")
    Path("recorder/sitecustomize.py").write_text(RECORDER)
    done = sh("seisdmo compile", PYTHONPATH=str(sh.folder / "recorder"), timeout=900)
    assert b"The kernels are in" in done.stderr
    calls = {tuple(path.name.split("-")): path for path in Path("calls").iterdir()}
    assert every_kernel() == set(calls), "add a job that uses the missing kernels to cli/compile.py"
    sh(f"python {__file__} aarch64 calls/*", NUMBA_OPT="0", PYTHONPATH=str(Path(__file__).parents[1]), timeout=900)
    for path in calls.values():
        assert struct.unpack_from("<H", Path(f"{path}.o").read_bytes(), ELF_MACHINE_AT) == (ELF_AARCH64,)


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="it reads x86 assembly")
@pytest.mark.parametrize("processor", ["haswell", "skylake-avx512"])
def test_prestack_migration_permutes_whole_registers(sh, processor):
    """LLVM may instead go lane by lane, which is as right and a third as fast."""
    sh("mkdir calls recorder")
    Path("recorder/sitecustomize.py").write_text(RECORDER)
    sh("seisdmo synth nx=8 nh=2 nt=50 | seisdmo pstm vel=2000 > out.rsf", PYTHONPATH=str(sh.folder / "recorder"))
    variables = dict(NUMBA_CPU_NAME=processor, NUMBA_OPT="0", PYTHONPATH=str(Path(__file__).parents[1]))
    assembly = sh(f"python {__file__} assembly calls/seisdmo.pstm.kernels-image", **variables).stdout.decode()
    register = "zmm" if "512" in processor else "ymm"
    assert len(re.findall(rf"vperm(?:ps|d)\s.*%{register}", assembly)) >= 6 and "vpextrd" not in assembly


def test_seisdmo_compile_refuses_to_work_for_nothing(sh):
    done = sh.attempt("touch file; seisdmo compile", NUMBA_CACHE_DIR="file/cache")
    assert done.returncode and len(done.messages) == 1 and "set NUMBA_CACHE_DIR" in done.messages[0]


def compiled(path, target):
    from seisdmo.runtime.native.build import compile_kernel

    module, name = Path(path).name.split("-")
    return compile_kernel(getattr(importlib.import_module(module), name), pickle.loads(Path(path).read_bytes()), target)


def compile_for_aarch64(*paths):
    """In a process of its own, since LLVM aborts on code that it cannot translate."""
    import llvmlite.binding as llvm

    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    target = llvm.Target.from_triple("aarch64-unknown-linux-gnu").create_target_machine(features="+neon", jit=True)
    for path in paths:
        Path(f"{path}.o").write_bytes(compiled(path, target))


def print_assembly(path):
    from seisdmo.runtime.native.machine import target_machine

    target = target_machine()
    target.emit_object = target.emit_assembly
    print(compiled(path, target))


def test_windows_is_sent_to_wsl(sh):
    Path("sitecustomize.py").write_text("import sys; sys.platform = 'win32'")
    for command in (*FILTERS, "seisdmo", "seisdmo spike n1=3"):
        done = sh.attempt(command, PYTHONPATH=".")
        assert done.returncode and len(done.messages) == 1 and "WSL" in done.messages[0]
    done = sh.attempt("python -c 'import seisdmo'", PYTHONPATH=".")
    assert done.messages[-1].startswith("ImportError") and "WSL" in done.messages[-1]


if __name__ == "__main__":
    {"aarch64": compile_for_aarch64, "assembly": print_assembly}[sys.argv[1]](*sys.argv[2:])
