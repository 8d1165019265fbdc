"""Compiles a numba kernel to an object file that needs nothing of numba's at run time."""

import contextlib
import ctypes
import gc
from collections.abc import Iterator
from itertools import count
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import codegen
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from . import machine

_WORD = ir.IntType(64)


def compile_kernel(kernel: Any, arguments: tuple[Any, ...], target: Any = None) -> bytes:
    """Machine code whose entry takes the words of `flatten` and calls the kernel; by default, for this processor."""
    argument_types = _type_of(arguments)

    @intrinsic
    def unpack(_: Any, words: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            stream = (builder.load(builder.gep(values[0], [_WORD(i)])) for i in count())
            return _rebuild(context, builder, argument_types, stream)

        return argument_types(words), generate

    def entry(words: Any) -> None:
        kernel(*unpack(words))

    with _without_machine_code():
        compiled = numba.cfunc(types.void(types.CPointer(types.int64)), error_model="numpy", _nrt=False)(entry)
    return _object_file(compiled.inspect_llvm(), compiled.native_name, target or machine.target_machine())


@contextlib.contextmanager
def _without_machine_code() -> Iterator[None]:
    """We want only numba's intermediate code. Translating each helper by itself takes a third of its time."""
    skipped = [
        (codegen.JITCodeLibrary, "_finalize_specific"),
        (codegen.JITCPUCodegen, "_add_module"),
        (codegen.JITCPUCodegen, "set_env"),
        (codegen.CPUCodeLibrary, "_optimize_final_module"),
    ]
    with global_compiler_lock, contextlib.ExitStack() as undo:  # so that nobody else's function is compiled meanwhile
        for owner, name in skipped:
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, lambda *_, **__: 0)
        if gc.isenabled():  # it would search numba's many new objects again and again
            undo.callback(gc.enable)
            gc.disable()
        yield


def _type_of(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type_of(member) for member in value], type(value))
    return types.float64 if isinstance(value, float | np.floating) else types.int64


def _rebuild(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        members = [_rebuild(context, builder, member, words) for member in kind]
        return context.make_tuple(builder, kind, members)
    if not isinstance(kind, types.Array):
        return builder.bitcast(next(words), context.get_value_type(kind))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(next(words), array.data.type)
    shape = [next(words) for _ in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()  # noqa: SLF001 (numba's own way to do this)


def _object_file(assembly: str, entry: str, target: Any) -> bytes:
    module = llvm.parse_assembly(assembly)
    module.triple = target.triple
    module.data_layout = str(target.target_data)
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name == entry:
            symbol.name = machine.ENTRY
        elif not symbol.is_declaration and not symbol.name.startswith("llvm."):
            symbol.linkage = "internal"
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_unrolling = False  # our inner loops are short, and unrolled ones spend their time on branches
    builder = llvm.create_pass_builder(target, tuning)
    builder.getModulePassManager().run(module, builder)
    needed = [f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")]
    if runtime := [name for name in needed if name.lower().lstrip("_").startswith(("numba", "nrt", "py"))]:
        raise TypeError(f"a kernel may neither raise nor allocate, but this one calls {runtime}")
    process = ctypes.CDLL(None)
    if unknown := [name for name in needed if not hasattr(process, name)]:  # linking them would abort the process
        raise LookupError(f"the kernel calls {unknown}, which this process does not have")
    return target.emit_object(module)
