"""HDF5 and what is built on it: NetCDF-4, and MATLAB -v7.3, which stores every array with its axes reversed."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from xlmimo_hpc.channels.formats.matlab5 import element_name
from xlmimo_hpc.channels.formats.netcdf import unpacked
from xlmimo_hpc.channels.formats.variable import Variable, numeric

_MAX_DEPTH = 16  # references can form a loop
_MAX_ELEMENTS = 100_000


def _open(path: Path) -> h5py.File:
    # Through a Python file, HDF5 takes no lock. The variables' `read` functions keep it open.
    return h5py.File(path.open("rb"), "r")


def _variable(dataset: h5py.Dataset) -> Variable | None:
    # Data kept in other files would escape the hash.
    if dataset.shape is None or dataset.external or dataset.is_virtual:
        return None
    return numeric(dataset.shape, dataset.dtype, dataset.__getitem__)


def variables(path: Path) -> dict[str, Variable]:
    found = {}

    def visit(name: str, node: Any) -> None:
        if isinstance(node, h5py.Dataset) and not node.is_scale and (variable := _variable(node)):
            names = tuple(axis.label or (axis[0].name.rpartition("/")[2] if len(axis) else "") for axis in node.dims)
            found[name] = unpacked(dataclasses.replace(variable, axis_names=names if all(names) else ()), node.attrs)

    _open(path).visititems(visit)
    return found


def matlab_variables(path: Path) -> dict[str, Variable]:
    file = _open(path)
    return dict(each for name, node in _members(file) if not name.startswith("#") for each in _walk(name, node, 0))


def _members(group: h5py.Group) -> list[tuple[str, Any]]:
    return [(name, group[name]) for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]


def _referenced(dataset: h5py.Dataset) -> list[Any]:
    """In MATLAB's linear order, which is HDF5's row-major order of the reversed axes."""
    return [dataset.file[each] for each in dataset[()].ravel()] if dataset.size <= _MAX_ELEMENTS else []


def _holds_references(node: Any) -> bool:
    return isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype) is not None


def _walk(name: str, node: Any, depth: int) -> Iterator[tuple[str, Variable]]:
    kind = np.bytes_(node.attrs.get("MATLAB_class", b""))
    skipped = {"MATLAB_empty", "MATLAB_sparse", "MATLAB_object_decode"} & set(node.attrs)
    if depth > _MAX_DEPTH or skipped or kind in (b"char", b"logical"):
        return
    if isinstance(node, h5py.Group):
        for key, member in _members(node):
            # In an array of structs, each field is a list of references without a class.
            is_array = _holds_references(member) and "MATLAB_class" not in member.attrs
            elements = _referenced(member) if is_array else [member]
            for index, element in enumerate(elements):
                yield from _walk(f"{element_name(name, index, len(elements), False)}.{key}", element, depth + 1)
    elif _holds_references(node):
        for index, element in enumerate(_referenced(node)):
            yield from _walk(element_name(name, index, node.size, True), element, depth + 1)
    elif stored := _variable(node):
        yield name, Variable(stored.shape[::-1], stored.dtype, lambda index: stored.read(index[::-1]).T)
