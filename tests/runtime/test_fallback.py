"""Kernels still run when our compiler or loader does not."""

from pathlib import Path

import pytest
from closed_forms import misfit, noise

from seisdmo import read_cube

pytestmark = pytest.mark.slow

KIRCHFAST = "kirchfast vel=2000 scheme=paper threads=2 < in.rsf"  # two kernels, quick to compile
FAULTS = {
    "a private name of numba's has gone": "import sys; sys.modules['seisdmo.runtime.native.build'] = None",
    "LLVM cannot write code": "import llvmlite.binding as b; del b.TargetMachine.emit_object",
    "LLVM writes something else": "import llvmlite.binding as b; b.TargetMachine.emit_object = lambda *_: b'junk'",
    "LLVM cannot load code": "import llvmlite.binding as b; del b.ExecutionEngine.add_object_file",
}


def with_fault(sh, fault):
    """Variables for a run that starts with this Python, and with an empty cache."""
    Path("fault").mkdir()
    Path("fault/sitecustomize.py").write_text(fault)
    return {"PYTHONPATH": "fault", "NUMBA_CACHE_DIR": str(sh.folder / "cache")}


@pytest.fixture
def expected(sh):
    sh.put("in.rsf", noise((40, 60)), "d2=10")
    return sh.samples(KIRCHFAST)


@pytest.mark.parametrize("fault", FAULTS)
def test_one_warning_and_the_same_result(sh, expected, fault):
    done = sh(f"{KIRCHFAST} > out.rsf", **with_fault(sh, FAULTS[fault]))
    assert len(done.messages) == 1 and "warning: falling back to numba's own dispatch" in done.messages[0]
    assert misfit(read_cube("out.rsf").samples, expected) < 1e-6


def test_a_failed_build_is_tried_again(sh, expected):
    variables = with_fault(sh, FAULTS["a private name of numba's has gone"])
    assert sh(f"{KIRCHFAST} > out.rsf", **variables).messages
    assert not sh(f"{KIRCHFAST} > out.rsf", **variables | {"PYTHONPATH": ""}).messages


def test_without_a_working_numba_there_is_one_message(sh, expected):
    done = sh.attempt(f"{KIRCHFAST} > out.rsf", **with_fault(sh, "import sys; sys.modules['numba'] = None"))
    assert done.returncode and len(done.messages) == 1 and "pip install 'numba" in done.messages[0]


@pytest.mark.parametrize("fault", ["", FAULTS["LLVM cannot write code"]], ids=["built", "dispatched"])
def test_with_numbas_compiler_disabled(sh, expected, fault):
    done = sh(f"{KIRCHFAST} > out.rsf", NUMBA_DISABLE_JIT="1", **with_fault(sh, fault))
    assert len(done.messages) == bool(fault) and misfit(read_cube("out.rsf").samples, expected) < 1e-6


SPIN = """
from seisdmo.runtime.native.simd import kernel

@kernel
def spin(state, turns):
    state[0] = 1  # begun; state[1] says finished
    for turn in range(turns):
        state[2 + (turn & 1)] += state[3 - (turn & 1)] * 0.5 - state[2 + (turn & 1)] + 1
    state[1] = 1
"""
WATCH = """
import threading, numba, numpy as np
from seisdmo.runtime.native.kernel import Kernel

state, seen = np.zeros(4), set()
worker = threading.Thread(target=Kernel("spinning", "spin"), args=(state, 10**8))
worker.start()
while worker.is_alive():
    seen.add((state[0], state[1]))
    worker.join(0.002)
assert (1, 0) in seen, "Python stood still while the kernel ran"
own = lambda: 0
assert numba.njit(own) is own, "the user's own functions are compiled after all"
"""


def test_the_fallback_lets_other_threads_run(sh):
    Path("spinning.py").write_text(SPIN)
    Path("watch.py").write_text(WATCH)
    variables = with_fault(sh, FAULTS["a private name of numba's has gone"])
    assert b"own dispatch" in sh("python watch.py", NUMBA_DISABLE_JIT="1", **variables).stderr
