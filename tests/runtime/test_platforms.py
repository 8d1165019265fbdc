"""Systems other than the one that the tests run on."""

import importlib
import pickle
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
    sh(f"python {__file__} calls/*", NUMBA_OPT="0", PYTHONPATH=str(Path(__file__).parents[1]), timeout=900)
    for path in calls.values():
        assert struct.unpack_from("<H", Path(f"{path}.o").read_bytes(), ELF_MACHINE_AT) == (ELF_AARCH64,)


def test_seisdmo_compile_refuses_to_work_for_nothing(sh):
    done = sh.attempt("touch file; seisdmo compile", NUMBA_CACHE_DIR="file/cache")
    assert done.returncode and len(done.messages) == 1 and "set NUMBA_CACHE_DIR" in done.messages[0]


def compile_for_aarch64(paths):
    """In a process of its own, since LLVM aborts on code that it cannot translate."""
    import llvmlite.binding as llvm

    from seisdmo.runtime.native.build import compile_kernel

    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    target = llvm.Target.from_triple("aarch64-unknown-linux-gnu").create_target_machine(features="+neon", jit=True)
    for path in map(Path, paths):
        module, name = path.name.split("-")
        kernel = getattr(importlib.import_module(module), name)
        Path(f"{path}.o").write_bytes(compile_kernel(kernel, pickle.loads(path.read_bytes()), target))


def test_windows_is_sent_to_wsl(sh):
    Path("sitecustomize.py").write_text("import sys; sys.platform = 'win32'")
    for command in (*FILTERS, "seisdmo", "seisdmo spike n1=3"):
        done = sh.attempt(command, PYTHONPATH=".")
        assert done.returncode and len(done.messages) == 1 and "WSL" in done.messages[0]
    done = sh.attempt("python -c 'import seisdmo'", PYTHONPATH=".")
    assert done.messages[-1].startswith("ImportError") and "WSL" in done.messages[-1]


if __name__ == "__main__":
    compile_for_aarch64(sys.argv[1:])
