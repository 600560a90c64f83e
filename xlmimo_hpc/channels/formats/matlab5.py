"""MATLAB files up to -v7. A variable is read whole, and only when it is asked for."""

import functools
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from xlmimo_hpc.channels.formats.variable import MAX_WHOLE_BYTES, Variable, numeric, require_fits

_COMPRESSED = 15
_COMPLEX_FLAG = 0x800
_NUMBERS = {"double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))}


def variables(path: Path) -> dict[str, Variable]:
    from scipy.io import whosmat

    found: dict[str, Variable] = {}
    for (name, shape, kind), (size, is_complex) in zip(whosmat(path, appendmat=False), _headers(path), strict=False):
        load = functools.cache(functools.partial(_load, path, name, size))
        if kind in _NUMBERS and not name.startswith("__"):
            dtype = np.result_type(kind, np.complex64) if is_complex else np.dtype(kind)
            found[name] = Variable(shape, dtype, lambda index, load=load: load()[index])  # type: ignore[misc]
        elif kind in ("cell", "struct") and size <= MAX_WHOLE_BYTES:
            found.update(_inside(name, load()))
    return found


def _headers(path: Path) -> Iterator[tuple[int, bool]]:
    """Each variable's declared size once unpacked, and whether it is complex; SciPy tells neither."""
    with path.open("rb") as stream:
        order = "<" if stream.read(128).endswith(b"IM") else ">"
        while len(tag := stream.read(8)) == 8:
            kind, length = struct.unpack(f"{order}II", tag)
            start, head = stream.tell(), stream.read(min(length, 1024))
            if start + length > path.stat().st_size:
                raise ValueError("it is truncated")
            head = zlib.decompressobj().decompress(head, 20) if kind == _COMPRESSED else tag + head
            _, size, _, _, flags = struct.unpack(f"{order}5I", head[:20])
            yield size, bool(flags & _COMPLEX_FLAG)
            stream.seek(start + length)


def _load(path: Path, name: str, size: int) -> np.ndarray:
    from scipy.io import loadmat

    require_fits(name, size, "Save it with -v7.3, which can be sliced.")
    with warnings.catch_warnings(action="ignore"):
        return loadmat(path, appendmat=False, variable_names=[name])[name]


def element_name(name: str, index: int, count: int, is_cell: bool) -> str:
    """As MATLAB reaches it: `c{3}`, `s(2)`, or plain `s` for a lone struct. `index` counts from 0."""
    return f"{name}{{{index + 1}}}" if is_cell else f"{name}({index + 1})" if count > 1 else name


def _inside(name: str, value: object) -> Iterator[tuple[str, Variable]]:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.names or value.dtype == object:
        for index, element in enumerate(value.ravel(order="F")):
            own = element_name(name, index, value.size, is_cell=not value.dtype.names)
            for suffix, member in [(f".{key}", element[key]) for key in value.dtype.names or ()] or [("", element)]:
                yield from _inside(own + suffix, member)
    elif variable := numeric(value.shape, value.dtype, value.__getitem__):
        yield name, variable
