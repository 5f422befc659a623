"""LLVM itself: from a module's text to machine code for this processor, and from that to a function."""

import ctypes
import re
from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from multitm.runtime.compiler.entry import ENTRY

Entry = Callable[[tuple[Any, ...]], Any]  # from a kernel's arguments to its result

_LEVEL = 2  # of optimization
_engines: list[object] = []  # they own the loaded code


@cache
def _processor() -> tuple[str, str]:
    llvm.check_jit_execution()  # an OSError where the system forbids it, in place of a crash
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system
        features = ""
    return llvm.get_host_cpu_name(), features


def target() -> str:
    """All that machine code depends on, beside the text."""
    return " ".join([llvmlite.__version__, llvm.get_process_triple(), *_processor(), str(_LEVEL)])


def _machine() -> Any:
    name, features = _processor()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(name, features, _LEVEL, jit=True)


def machine_code(text: str) -> bytes:
    """No operation on floats is reordered or fused, so the results are those of the source."""
    machine, module = _machine(), llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=_LEVEL)
    # The kernels' loops are short, so these would more than double the wait and gain nothing.
    tuning.loop_unrolling = tuning.loop_vectorization = tuning.loop_interleaving = False
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    return bytes(machine.emit_object(module))


def loaded(text: str, code: bytes) -> Entry:
    """The entry of the machine code that was made from this text."""
    for name in set(re.findall(r"@(Py\w+)", text)):  # LLVM cannot find them where Python is a private library
        llvm.add_symbol(name, ctypes.cast(ctypes.pythonapi[name], ctypes.c_void_p).value)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object)(engine.get_function_address(ENTRY))
