"""The processor that kernels are compiled for, and the loading of their machine code."""

import functools
import os
from typing import Any

import llvmlite
import llvmlite.binding as llvm

ENTRY = "seisdmo_entry"
_OBJECT_MARKS = (b"\x7fELF", b"\xcf\xfa\xed\xfe")  # ELF, and 64-bit Mach-O


@functools.cache
def _processor() -> tuple[str, str]:
    """Name and features, honouring numba's variables for a mixed cluster."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name = os.environ.get("NUMBA_CPU_NAME")
    if name:
        return name, os.environ.get("NUMBA_CPU_FEATURES", "")
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # not every system can list them
        features = ""
    return llvm.get_host_cpu_name(), os.environ.get("NUMBA_CPU_FEATURES", features)


def description() -> str:
    return repr((llvmlite.__version__, llvm.get_process_triple(), _processor()))


def target_machine() -> Any:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(
        cpu=name, features=features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )


@functools.cache
def has_whole_registers() -> bool:
    """Whether 16 floats fit one register. LLVM is asked, since a processor's name alone may imply its features."""
    probe = "define <16 x float> @f(<16 x float> %a) { %b = fadd <16 x float> %a, %a\n ret <16 x float> %b }"
    return "zmm" in target_machine().emit_assembly(llvm.parse_assembly(probe))


def load(code: bytes) -> tuple[Any, int]:
    """Link an object file into this process; return its engine and its entry's address."""
    if not code.startswith(_OBJECT_MARKS):  # LLVM would crash on it, not raise
        raise ValueError("the machine code is not an object file")
    machine = target_machine()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address = engine.get_function_address(ENTRY)
    if not address:
        raise LookupError(f"the machine code has no {ENTRY}")
    return engine, address
