"""Systems other than the one that the tests run on."""

import importlib
import pickle
import runpy
import shutil
import struct
import sys
from pathlib import Path

import pytest
from every_kernel import every_kernel

from seisdmo_cli.group import FILTERS

PROMISES = Path(__file__).parents[1] / "promises"
ELF_MACHINE_AT, ELF_AARCH64 = 18, 183
# Run at the start of each command: keeps the first arguments that a kernel is given.
RECORDER = """
import pickle
from seisdmo.runtime.native.kernel import Kernel

load = Kernel._load
def record(self, signature, arguments):
    with open(f"calls/{self._module}-{self._name}", "wb") as file:
        pickle.dump(arguments, file)
    return load(self, signature, arguments)
Kernel._load = record
"""


def recorded_calls(sh, kernels):
    """Kernels get their types from their callers, so the recorded samples are run until each has been called."""
    shutil.copytree(PROMISES / "files", sh.folder, dirs_exist_ok=True)
    sh("mkdir calls recorder")
    Path("recorder/sitecustomize.py").write_text(RECORDER)
    samples = runpy.run_path(str(PROMISES / "samples.py"))["RESULTS"]
    # Each command's plain sample comes first, as the likeliest to meet new kernels.
    for name in sorted(samples, key=lambda name: "-" in name):
        sh(f"{samples[name]} > sample.out", PYTHONPATH="recorder")
        calls = {tuple(path.name.split("-")): path for path in Path("calls").iterdir()}
        if kernels <= set(calls):
            break
    return calls


@pytest.mark.slow
def test_every_kernel_compiles_for_aarch64(sh):
    kernels = every_kernel()
    calls = recorded_calls(sh, kernels)
    assert kernels == set(calls), "add a run that uses the missing kernels to tests/promises/samples.py"
    sh(f"python {__file__} calls/*", NUMBA_OPT="0", PYTHONPATH=str(Path(__file__).parents[1]), timeout=900)
    for path in calls.values():
        assert struct.unpack_from("<H", Path(f"{path}.o").read_bytes(), ELF_MACHINE_AT) == (ELF_AARCH64,)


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
