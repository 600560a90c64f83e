"""What `xlmimo inspect` says about a file: its arrays, and the [channel] block that reads one."""

import json
import math
from pathlib import Path

import numpy as np

from xlmimo_hpc.channels.formats.detect import Contents
from xlmimo_hpc.channels.formats.variable import Variable
from xlmimo_hpc.channels.stored import choosing
from xlmimo_hpc.channels.stored.cube import Cube
from xlmimo_hpc.channels.stored.loading import check_declared_size
from xlmimo_hpc.channels.stored.survey import places_text, survey
from xlmimo_hpc.errors import InputError
from xlmimo_hpc.model.system import MAX_POWER_W, NOISE_POWER_W

HEADERS = ["variable", "shape", "type", "rms", "largest", "condition", "note"]

_SAMPLE_ENTRIES = 2**18
_MOST_CHOICES = 12


def _sample(variable: Variable) -> np.ndarray:
    """A corner of the array, small enough to read at once."""
    shape = list(variable.shape)
    while math.prod(shape) > _SAMPLE_ENTRIES:
        shape[shape.index(max(shape))] //= 2
    return np.asarray(variable.read(tuple(slice(0, length) for length in shape)), dtype=complex)


def _condition(matrices: np.ndarray) -> str:
    """The median condition number of the finite ones among `matrices` [n, rows, columns]."""
    finite = [matrix for matrix in matrices if np.isfinite(matrix).all() and matrix.any()]
    return f"{np.median([np.linalg.cond(matrix) for matrix in finite]):.3g}" if finite else ""


def variable_row(name: str, variable: Variable) -> list[str]:
    row = [name, choosing.shape_text(variable.shape), variable.dtype.name]
    try:
        sample = _sample(variable) if variable.size else np.zeros(0)
    except InputError as error:
        return [*row, "", "", "", str(error)]
    finite = np.abs(sample[np.isfinite(sample)])
    scale = finite.max(initial=0) or 1
    sizes = (
        [f"{scale * np.sqrt(np.mean((finite / scale) ** 2)):.3g}", f"{finite.max():.3g}"] if len(finite) else ["", ""]
    )
    notes = {
        f"axes {', '.join(variable.axis_names)}": variable.axis_names,
        "has NaN or infinity": len(finite) < sample.size,
        "from a sample": sample.size < variable.size,
    }
    condition = _condition(sample.squeeze()[None]) if sample.squeeze().ndim == 2 else ""
    return [*row, *sizes, condition, "; ".join(note for note, applies in notes.items() if applies)]


def _layout_text(variable: Variable, axes: list[choosing.Axis]) -> str:
    cube = Cube(variable, axes)
    corner = (
        np.arange(min(count, most)) for count, most in ((cube.trials, 5), (cube.antennas, 1024), (cube.users, 64))
    )
    condition = _condition(cube.read(*corner)) if variable.size else ""
    return choosing.sizes_text(variable, axes) + (f"; condition {condition}" if condition else "")


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def channel_block(path: Path, contents: Contents, names: dict[str, str], axes: str | None) -> list[str]:
    """Lines of TOML. What the file leaves in doubt is offered as comments, of which the user keeps one."""
    lines = ["[channel]", 'model = "file"', f"path = {_toml(str(path.absolute()))}"]
    if not names and len(found := choosing.candidates(contents)) != 1:
        pairs = choosing.part_pairs(contents)
        return [
            *lines,
            "# Which array is H? Keep one choice. Inspect again with --variable, or --real and --imag, for its axes.",
            *(f"# real = {_toml(real)}\n# imag = {_toml(imag)}" for real, imag in pairs[:_MOST_CHOICES]),
            *(
                f"# variable = {_toml(name)}"
                for name in found[:_MOST_CHOICES]
                if not any(name in pair for pair in pairs)
            ),
        ]
    variable, names = choosing.choose_variable(contents, names)
    lines += [f"{key} = {_toml(name)}" for key, name in names.items()]
    try:
        settled = choosing.choose_axes(variable, axes, None)
    except InputError:
        if axes is not None:
            raise
        return [
            *lines,
            "# A shape cannot tell the axes. Keep one choice, or inspect again with --axes to check the whole file.",
            '# In place of "trial", an index from 0 fixes an axis, and "user" makes it more users.',
            *(
                f"# axes = {_toml(each)}  # {_layout_text(variable, each)}"
                for each in choosing.axis_choices(variable)[:_MOST_CHOICES]
            ),
        ]
    check_declared_size(path, Cube(variable, settled))
    return [*lines, f"axes = {_toml(settled)}  # {_layout_text(variable, settled)}", *_advice(Cube(variable, settled))]


def _advice(cube: Cube) -> list[str]:
    found, lines = survey(cube), []
    if found.missing_entries:
        lines.append(f"skip_nan = true  # NaN or infinity in {places_text(found.missing)}")
    if any(found.silent.values()):
        lines.append(f"# Zero throughout: {places_text(found.silent)}.")
    if found.mean_power:
        snr = 10 * math.log10(found.mean_power * MAX_POWER_W / NOISE_POWER_W)
        lines.append(f'# snr = "10 dB"  # as stored, the paper\'s powers give {snr:.0f} dB at one antenna')
    subarrays = next(count for count in (8, 4, 2, 1) if cube.antennas % (2 * count) == 0 or count == 1)
    chains = max(cube.antennas // 2, 1)
    pool = [f"users = {max(chains // 2, 1)}  # drawn anew for each trial"] if cube.users > chains else []
    return [*lines, "", "[system]  # a starting point", f"subarrays = {subarrays}", f"rf_chains = {chains}", *pool]
