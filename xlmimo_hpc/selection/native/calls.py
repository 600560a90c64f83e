"""Call a kernel from its cached machine code.

Importing numba and loading its own cache costs each rank most of a second; llvmlite alone, a tenth of that.

Each argument travels as a pointer to SLOTS 64-bit words a member: a number, or an array's address and shape.
kernels/arguments.py reads them. Every call of a kernel must pass the same types.
"""

import ctypes
import functools
import hashlib
import logging
import struct
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlmimo_hpc.selection.native.cache import cached, processor_features

SLOTS = 4
SYMBOL = "xlmimo_kernel"

_loading = threading.Lock()
_loaded: dict[str, tuple[int, object]] = {}


@dataclass(frozen=True, eq=False)
class Argument:
    """Subclasses are frozen dataclasses of numbers and C-contiguous arrays."""

    @property
    def members(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @functools.cached_property
    def packed(self) -> bytes:
        layout, words = "", []
        for member in self.members.values():
            if isinstance(member, np.ndarray):
                assert member.flags.c_contiguous
                layout += f"{1 + member.ndim}q{8 * (SLOTS - 1 - member.ndim)}x"
                words += [member.ctypes.data, *member.shape]
            else:
                layout += f"{'d' if isinstance(member, float) else 'q'}{8 * (SLOTS - 1)}x"
                words.append(member)
        return struct.pack(layout, *words)


def call(kernel: str, *arguments: Argument) -> float:
    """Run `module.function` of the kernels package, without the GIL. Its results are in the arguments' arrays."""
    function = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_char_p] * len(arguments))(address(kernel, arguments))
    return function(*(each.packed for each in arguments))


def address(kernel: str, arguments: Sequence[Argument], takes_genes: bool = False) -> int:
    """Where the kernel is, compiled for arguments like these and, if it `takes_genes`, a selection after them."""
    with _loading:
        if kernel not in _loaded:
            types = " ".join(_type_code(field) for each in arguments for field in each.members.values())
            name = f"{kernel}-{hashlib.sha256(types.encode()).hexdigest()[:8]}"
            _loaded[kernel] = _load(cached(name, functools.partial(_build, kernel, arguments, takes_genes)))
    return _loaded[kernel][0]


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
        return f"{field.dtype.str}{field.ndim}"
    return "f" if isinstance(field, float) else "i"


def _build(kernel: str, arguments: Sequence[Argument], takes_genes: bool) -> bytes:
    if kernel == "candidate.find_score":  # every search needs it first
        logging.getLogger(__name__).info("Compiling the kernels for this processor; later runs start at once.")
    from xlmimo_hpc.selection.kernels.build import compile_kernel

    return target_machine().emit_object(compile_kernel(kernel, arguments, takes_genes))


def _load(code: bytes) -> tuple[int, object]:
    """The kernel's address, and the engine that owns its memory."""
    from llvmlite import binding

    machine = target_machine()
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine.get_function_address(SYMBOL), engine
