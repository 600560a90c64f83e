"""An array of any layout, seen as trials × antennas × users and read by slice."""

import math
from collections.abc import Sequence

import numpy as np

from xlmimo_hpc.channels.formats.variable import Variable, join_parts
from xlmimo_hpc.channels.stored.choosing import ROLES, Axis, extent
from xlmimo_hpc.model.arrays import Complex, Indices

_SMALL_READ = 2**18


class Cube:
    """Several axes with one role are joined, the last of them running fastest."""

    def __init__(self, variable: Variable, axes: Sequence[Axis]) -> None:
        self._variable, self._axes = variable, axes
        self.antennas, self.users, self.trials = (extent(variable, axes, role) for role in ROLES[:3])

    def read(self, trials: Indices, antennas: Indices, users: Indices) -> Complex:
        """[trials, antennas, users] in double precision. Only the box around these indices is read."""
        picks = dict(self._picks(np.ix_(trials, antennas, users)))
        box = tuple(slice(int(picks[axis].min()), int(picks[axis].max()) + 1) for axis in range(len(self._axes)))
        needed = len(trials) * len(antennas) * len(users)
        if len(users) > 1 and math.prod(part.stop - part.start for part in box) > max(8 * needed, _SMALL_READ):
            # A few users scattered over a large pool.
            return np.concatenate([self.read(trials, antennas, half) for half in np.array_split(users, 2)], axis=2)
        values = self._variable.read(box)[tuple(picks[axis] - part.start for axis, part in enumerate(box))]
        if "reim" in self._axes:
            values = join_parts(values[0], values[1])
        return np.ascontiguousarray(values, dtype=complex).reshape(len(trials), len(antennas), len(users))

    def _picks(self, wanted: Sequence[Indices]) -> list[tuple[int, np.ndarray]]:
        """For each axis of the file, its indices; they broadcast to [(parts,) trials, antennas, users]."""
        picks = [(place, np.array(axis)) for place, axis in enumerate(self._axes) if isinstance(axis, int)]
        for role, indices in zip(
            ("trial", "antenna", "user", "reim"), (*wanted, np.arange(2).reshape(2, 1, 1, 1)), strict=True
        ):
            if places := [place for place, axis in enumerate(self._axes) if axis == role]:
                lengths = [self._variable.shape[place] for place in places]
                strides = np.cumprod([1, *lengths[:0:-1]])[::-1]
                picks += [
                    (place, indices // stride % length)
                    for place, stride, length in zip(places, strides, lengths, strict=True)
                ]
        return picks
