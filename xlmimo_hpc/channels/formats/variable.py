"""A numeric array in a file, known by its header and read by slice."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlmimo_hpc.errors import InputError

# The most that is read at once from a format that cannot be sliced.
MAX_WHOLE_BYTES = 2**31

Index = tuple[slice, ...]

_PART_NAMES = (("real", "imag"), ("r", "i"), ("re", "im"))


@dataclass(frozen=True)
class Variable:
    shape: tuple[int, ...]  # in the order that the file's author sees
    dtype: np.dtype
    read: Callable[[Index], np.ndarray]
    axis_names: tuple[str, ...] = ()  # where the file has them

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c"


def complex_parts(dtype: np.dtype) -> tuple[str, str] | None:
    """The fields of a compound type that holds a complex number."""
    names = {name.lower(): name for name in dtype.names or ()}
    found = next(((names[real], names[imag]) for real, imag in _PART_NAMES if names.keys() == {real, imag}), None)
    return found if found and all(dtype[name].kind in "iuf" for name in found) else None


def numeric(shape: tuple[int, ...], dtype: np.dtype, read: Callable[[Index], np.ndarray]) -> Variable | None:
    """A variable if the type is a real, complex or compound complex number, else None."""
    if parts := complex_parts(dtype):

        def joined(index: Index) -> np.ndarray:
            stored = read(index)
            return join_parts(stored[parts[0]], stored[parts[1]])

        return Variable(shape, np.result_type(dtype[parts[0]], np.complex64), joined)
    return Variable(shape, dtype, read) if dtype.kind in "iufc" else None


def join_parts(real: np.ndarray, imag: np.ndarray) -> np.ndarray:
    joined = np.empty(real.shape, dtype=complex)
    joined.real, joined.imag = real, imag
    return joined


def require_fits(name: str, size: int, fix: str) -> None:
    if size > MAX_WHOLE_BYTES:
        raise InputError(
            f"{name} declares {size:,} bytes, and this format is read whole, up to {MAX_WHOLE_BYTES:,}. {fix}"
        )
