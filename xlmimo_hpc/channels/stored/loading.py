"""Turn a job's [channel] keys for a file into checked facts about that file."""

import functools
import hashlib
import json
import math
from pathlib import Path
from typing import Any

from xlmimo_hpc.channels.base import Loaded
from xlmimo_hpc.channels.formats.detect import open_contents, stamp
from xlmimo_hpc.channels.stored.choosing import choose_axes, choose_variable, shape_text
from xlmimo_hpc.channels.stored.cube import Cube
from xlmimo_hpc.channels.stored.survey import Survey, places_text, survey
from xlmimo_hpc.errors import InputError
from xlmimo_hpc.model.system import MAX_ANTENNAS
from xlmimo_hpc.parameters import Values, shown

NAME_KEYS = ("variable", "real", "imag")

_MAX_AXIS = 10**7
_MAX_PACKING = 1100  # deflate packs by at most 1032 to 1


@functools.lru_cache(maxsize=16)
def file_hash(path: Path, version: tuple[int, int]) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def open_cube(path: Path, values: Values) -> Cube:
    """`values` holds settled names, and the axes as JSON."""
    variable, _ = choose_variable(open_contents(path), {key: values[key] for key in NAME_KEYS if key in values})
    return Cube(variable, json.loads(values["axes"]))


@functools.lru_cache(maxsize=16)
def _survey(path: Path, version: tuple[int, int], layout: str) -> Survey:
    return survey(open_cube(path, json.loads(layout)))


def check_declared_size(path: Path, cube: Cube) -> None:
    sizes = shape_text((cube.antennas, cube.users, cube.trials))
    entries = cube.antennas * cube.users * cube.trials
    if not entries:
        raise InputError(f"the array in {path} is empty ({sizes} antennas × users × trials).")
    if cube.antennas > MAX_ANTENNAS or max(cube.users, cube.trials) > _MAX_AXIS:
        raise InputError(
            f"{path} declares {sizes} antennas × users × trials; the limits are {MAX_ANTENNAS:,} antennas and "
            f"{_MAX_AXIS:,} of the others. Check channel.axes."
        )
    if entries > _MAX_PACKING * path.stat().st_size + 2**24:
        raise InputError(f"{path} declares {sizes} entries, far more than it can hold. Save it again, whole.")


def load(given: Values, folder: Path, antennas: int | None) -> Loaded:
    if not isinstance(given.get("path"), str) or not given["path"].isprintable():
        raise InputError('the file model needs the file, as in channel.path = "H.mat".')
    path = (folder / Path(given["path"]).expanduser()).absolute()
    skip = _flag(given.get("skip_nan", False))
    variable, names = choose_variable(open_contents(path), {key: str(given[key]) for key in NAME_KEYS if key in given})
    axes = choose_axes(variable, given.get("axes"), antennas)
    cube, layout = Cube(variable, axes), {**names, "axes": json.dumps(axes)}
    check_declared_size(path, cube)
    found = _survey(path, stamp(path), json.dumps(layout))
    trials, users = cube.trials - len(found.missing["trial"]), cube.users - len(found.missing["user"])
    if not trials or not users or not 0 < found.mean_power < math.inf:
        raise InputError(f"nothing usable is in {path}: the chosen array is all zero, NaN or infinite.")
    warnings = []
    if found.missing_entries:
        where = f"{path.name} has {found.missing_entries:,} NaN or infinite entries, in {places_text(found.missing)}"
        if not skip:
            raise InputError(f"{where}, counting from 0. Set channel.skip_nan = true to leave those out.")
        warnings.append(f"{where}; they are left out")
    if any(found.silent.values()):
        warnings.append(f"{path.name} is zero throughout in {places_text(found.silent)}, counting from 0")
    if not variable.is_complex and "reim" not in axes:
        warnings.append(f'H from {path.name} is real. If it has an imaginary part, name it with imag or a "reim" axis')
    source: dict[str, Any] = {"path": str(path), "stamp": list(stamp(path)), "mean_power": found.mean_power}
    source |= {"skipped": found.missing, "file_antennas": cube.antennas, "file_users": users, "file_trials": trials}
    identity = {**layout, "sha256": file_hash(path, stamp(path))}
    return Loaded(identity | {"antennas": cube.antennas, "users": users}, source, warnings)


def _flag(value: object) -> bool:
    if str(value).strip().lower() not in ("true", "false"):
        raise InputError(f"channel.skip_nan must be true or false, not {shown(value)}.")
    return str(value).strip().lower() == "true"
