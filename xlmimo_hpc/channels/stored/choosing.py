"""Settle which array is H and what its axes are. Where there is doubt, show the choices and never guess."""

import itertools
import json
import math
import re
from collections.abc import Sequence

import numpy as np

from xlmimo_hpc.channels.formats.detect import Contents
from xlmimo_hpc.channels.formats.variable import Variable, join_parts
from xlmimo_hpc.errors import InputError, suggestion
from xlmimo_hpc.parameters import canonical_name, plain_text, shown

Axis = str | int  # a role, or the index at which the axis is fixed

ROLES = ("antenna", "user", "trial", "reim")
_MOST_LISTED = 8


def shape_text(shape: Sequence[int]) -> str:
    return "×".join(map(str, shape)) or "scalar"


def candidates(contents: Contents) -> list[str]:
    """The arrays that could be H, the complex ones first."""
    found = [name for name, each in contents.variables.items() if each.size > 1]
    return sorted(found, key=lambda name: not contents.variables[name].is_complex)


def part_pairs(contents: Contents) -> list[tuple[str, str]]:
    """Real arrays whose names mark them as the two parts of one, as `H_r` and `H_i`."""
    pairs = []
    for name, real in contents.variables.items():
        for one, other in (("real", "imag"), ("Real", "Imag"), ("re", "im"), ("Re", "Im"), ("r", "i"), ("R", "I")):
            partner = re.sub(f"{one}$|^{one}(?=_|[A-Z])", other, name, count=1)
            if partner != name and partner in contents.variables and contents.variables[partner].shape == real.shape:
                pairs.append((name, partner))
    return pairs


def choose_variable(contents: Contents, names: dict[str, str]) -> tuple[Variable, dict[str, str]]:
    """`names` has `variable`, or `real` and `imag`, or nothing. Returns the array and its settled names."""
    if not names:
        found = candidates(contents)
        if len(found) != 1:
            listed = [f"{name} ({shape_text(contents.variables[name].shape)})" for name in found[:_MOST_LISTED]]
            more = ", …" if len(found) > _MOST_LISTED else ""
            raise InputError(
                f"the file has {len(found)} arrays that could be H: {', '.join(listed)}{more}. "
                "Set channel.variable, or channel.real and channel.imag; `xlmimo inspect` shows them all."
            )
        names = {"variable": found[0]}
    if set(names) not in ({"variable"}, {"real", "imag"}):
        raise InputError("set either channel.variable, or both channel.real and channel.imag.")
    names = {key: _existing(contents, name) for key, name in names.items()}
    if "variable" in names:
        return contents.variables[names["variable"]], names
    real, imag = contents.variables[names["real"]], contents.variables[names["imag"]]
    if real.shape != imag.shape or real.is_complex or imag.is_complex:
        raise InputError(f"{names['real']} and {names['imag']} must be real arrays of one shape. Check their names.")
    dtype = np.result_type(real.dtype, np.complex64)
    return Variable(real.shape, dtype, lambda at: join_parts(real.read(at), imag.read(at)), real.axis_names), names


def _existing(contents: Contents, name: str) -> str:
    for spelling in (name, name.strip().lstrip("/"), name.replace(".", "/"), name.replace("(1)", "").replace(" ", "")):
        if spelling in contents.variables:
            return spelling
    inside = [each for each in contents.variables if re.match(re.escape(name) + r"[.{(/]", each)]
    known = inside or list(contents.variables)
    hint = f"It holds {', '.join(inside[:_MOST_LISTED])}; name one." if inside else suggestion(name, known[:50])
    raise InputError(f"the file has no numeric array {shown(name)}. {hint}")


def axis_choices(variable: Variable) -> list[list[Axis]]:
    """Every way to take two axes for antennas and users, those with more antennas than users first."""
    shape = variable.shape
    long = [axis for axis, length in enumerate(shape) if length > 1]
    if len(long) == 1:
        return [["antenna" if length > 1 else 0 for length in shape]]
    choices = []
    for antenna, user in sorted(
        itertools.permutations(long, 2), key=lambda p: (shape[p[0]] < shape[p[1]], -shape[p[0]])
    ):
        axes: list[Axis] = ["trial" if length > 1 else 0 for length in shape]
        axes[antenna], axes[user] = "antenna", "user"
        parts = [axis for axis in long if axes[axis] == "trial" and shape[axis] == 2 and not variable.is_complex]
        choices += [[*axes[:axis], "reim", *axes[axis + 1 :]] for axis in parts] or [axes]
    return choices


def extent(variable: Variable, axes: Sequence[Axis], role: str) -> int:
    return math.prod(length for length, axis in zip(variable.shape, axes, strict=True) if axis == role)


def sizes_text(variable: Variable, axes: Sequence[Axis]) -> str:
    return ", ".join(f"{(count := extent(variable, axes, role))} {role}{'s' * (count != 1)}" for role in ROLES[:3])


def choose_axes(variable: Variable, given: object, antennas: int | None) -> list[Axis]:
    """One entry for each axis. Without `given`, the file's own names or a known antenna count may settle it."""
    if given is not None:
        return _checked(variable, given)
    if variable.axis_names and {_role(name) for name in variable.axis_names} <= set(ROLES):
        return _checked(variable, list(variable.axis_names))
    choices = axis_choices(variable)
    fitting = [axes for axes in choices if antennas in (None, extent(variable, axes, "antenna"))]
    if len(fitting) == 1:
        return fitting[0]
    listed = "; ".join(f"{json.dumps(axes)} ({sizes_text(variable, axes)})" for axes in (fitting or choices)[:4])
    raise InputError(
        f"a shape of {shape_text(variable.shape)} cannot tell antennas from users. Set channel.axes, "
        f"for example to one of: {listed}. `xlmimo inspect` shows more."
    )


def _role(name: str) -> str:
    role = canonical_name(name, "").removesuffix("s")
    return "reim" if role in ("complex", "ri") else role


def _checked(variable: Variable, given: object) -> list[Axis]:
    words = given.strip("[] ").replace(",", " ").split() if isinstance(given, str) else given
    if not isinstance(words, list):
        raise InputError('channel.axes must be a list, as in ["antenna", "user", "trial"].')
    axes, shape = [_axis(word) for word in words], variable.shape
    if len(axes) != len(shape) and len(axes) == sum(length > 1 for length in shape):
        remaining = iter(axes)
        axes = [next(remaining) if length > 1 else 0 for length in shape]
    # MATLAB drops trailing axes of length 1.
    while len(axes) > len(shape) and axes[-1] in ("trial", "user", 0):
        axes.pop()
    if len(axes) != len(shape):
        raise InputError(
            f"channel.axes has {len(axes)} entries for an array of {shape_text(shape)}. Give one for each axis."
        )
    for place, (axis, length) in enumerate(zip(axes, shape, strict=True)):
        if isinstance(axis, int):
            if not -length <= axis < length:
                raise InputError(f"channel.axes fixes an axis of length {length} at {axis}. Use 0 to {length - 1}.")
            axes[place] = axis % length
        elif axis == "reim" and (length != 2 or variable.is_complex or axes.count("reim") > 1):
            raise InputError('"reim" in channel.axes must be one axis of length 2, in an array of real numbers.')
    if "antenna" not in axes:
        raise InputError('channel.axes must name an "antenna" axis.')
    return axes


def _axis(word: object) -> Axis:
    text = plain_text(str(word)).strip("\"'")
    if re.fullmatch(r"-?[0-9]{1,15}(\.0)?", text):
        return int(float(text))
    if _role(text) not in ROLES:
        raise InputError(
            f"channel.axes: unknown axis {shown(word)}. {suggestion(text, ROLES)} An integer fixes an axis."
        )
    return _role(text)
