"""Call a kernel from its cached machine code.

Importing numba and loading its own cache costs each rank most of a second; llvmlite alone, a tenth of that.

A kernel's arguments are named tuples of numbers and C-contiguous arrays. Each travels as a pointer to
SLOTS 64-bit words a field: a number, or an array's address and shape. kernels/records.py reads them.
"""

import ctypes
import functools
import hashlib
import struct
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from xlmimo_hpc.selection.native.cache import cached, processor_features

SLOTS = 4
SYMBOL = "xlmimo_kernel"

_loading = threading.Lock()
_loaded: dict[tuple[str, str], tuple[int, object]] = {}


def call(kernel: str, *records: tuple[Any, ...]) -> float:
    """Run `module.function` of the kernels package, without the GIL. Its results are in the records' arrays."""
    function = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_char_p] * len(records))(address(kernel, records))
    return function(*map(_packed, records))


def address(kernel: str, records: Sequence[tuple[Any, ...]], takes_genes: bool = False) -> int:
    """Where the kernel is, compiled for records like these and, if it `takes_genes`, a selection after them."""
    types = " ".join(_type_code(field) for record in records for field in record)
    with _loading:
        if (kernel, types) not in _loaded:
            name = f"{kernel}-{hashlib.sha256(types.encode()).hexdigest()[:8]}"
            _loaded[kernel, types] = _load(cached(name, functools.partial(_build, kernel, records, takes_genes)))
    return _loaded[kernel, types][0]


def target_machine() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "pic" if target.name.startswith("ppc") else "default"
    return target.create_target_machine(
        binding.get_host_cpu_name(),
        processor_features(),
        opt=3,
        reloc=relocation,
        codemodel="jitdefault",
        jit=True,
    )


def _type_code(field: Any) -> str:
    if isinstance(field, np.ndarray):
        assert field.flags.c_contiguous
        return f"{field.dtype.str}{field.ndim}"
    return "f" if isinstance(field, float) else "i"


def _packed(record: tuple[Any, ...]) -> bytes:
    words = []
    for field in record:
        if isinstance(field, np.ndarray):
            words.append(struct.pack(f"{SLOTS}q", field.ctypes.data, *field.shape, *[0] * (SLOTS - 1 - field.ndim)))
        else:
            words.append(struct.pack(f"{'d' if isinstance(field, float) else 'q'}{8 * (SLOTS - 1)}x", field))
    return b"".join(words)


def _build(kernel: str, records: Sequence[tuple[Any, ...]], takes_genes: bool) -> bytes:
    from xlmimo_hpc.selection.kernels.build import compile_kernel

    return target_machine().emit_object(compile_kernel(kernel, records, takes_genes))


def _load(code: bytes) -> tuple[int, object]:
    """The kernel's address, and the engine that owns its memory."""
    from llvmlite import binding

    machine = target_machine()
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine.get_function_address(SYMBOL), engine
