"""Tell a file's format by its first bytes, whatever its name, and list its arrays."""

import contextlib
import dataclasses
import functools
import importlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from xlmimo_hpc.channels.formats.variable import Index, Variable
from xlmimo_hpc.errors import InputError, reason
from xlmimo_hpc.files import require_file

_HDF5 = b"\x89HDF\r\n\x1a\n"


class Contents(NamedTuple):
    format: str
    variables: dict[str, Variable]


def stamp(path: Path) -> tuple[int, int]:
    """Changes when the file does."""
    return require_file(path), path.stat().st_mtime_ns


def open_contents(path: Path) -> Contents:
    return _open(path, stamp(path))


@functools.lru_cache(maxsize=2)
def _open(path: Path, version: tuple[int, int]) -> Contents:
    with _explained(path):
        with path.open("rb") as stream:
            name, module, function = _reader(stream.read(4104))
        found = getattr(importlib.import_module(f"{__package__}.{module}"), function)(path)
    if not found:
        raise InputError(f"{path} ({name}) holds no numeric array. Pickled objects are never loaded.")
    guarded = {key: dataclasses.replace(each, read=functools.partial(_read, path, each)) for key, each in found.items()}
    return Contents(name, guarded)


def _reader(head: bytes) -> tuple[str, str, str]:
    if head.startswith(b"MATLAB 7.3") and head[512:].startswith(_HDF5):
        return "MATLAB v7.3", "hdf5", "matlab_variables"
    if any(head[start:].startswith(_HDF5) for start in (0, 512, 1024, 2048, 4096)):
        return "HDF5 or NetCDF-4", "hdf5", "variables"
    if head[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return "MATLAB v5", "matlab5", "variables"
    if head.startswith(b"\x93NUMPY"):
        return "NumPy .npy", "numpy_files", "npy_variables"
    if head.startswith(b"PK\x03\x04"):
        return "NumPy .npz", "numpy_files", "npz_variables"
    if head.startswith((b"CDF\x01", b"CDF\x02")):
        return "NetCDF classic", "netcdf", "variables"
    if head.startswith((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")):
        raise InputError("it is a Python pickle, and pickles are never loaded. Save the array with numpy.save.")
    if b"\0\0\0\0" in head or head.startswith(b"MATLAB 7.3"):
        raise InputError(
            "it is cut short, or in an unknown binary format. Save it as .mat (v5 or later), .npy or HDF5."
        )
    return "text", "text", "variables"


def _read(path: Path, variable: Variable, index: Index) -> np.ndarray:
    with _explained(path):
        return variable.read(index)


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from error
    except Exception as error:  # each library has its own errors for a broken file
        raise InputError(f"cannot read {path}: {reason(error)}. Copy or save it again.") from error
