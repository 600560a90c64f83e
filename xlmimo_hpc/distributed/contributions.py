"""The CPU's knowledge of the array: the subarrays' Gramians, however they arrive, and their sum."""

from dataclasses import dataclass

import numpy as np

from xlmimo_hpc.distributed.link import Link
from xlmimo_hpc.distributed.messages import Kind, pack_hermitian, unpack_hermitian
from xlmimo_hpc.model.arrays import Complex, Mask, Real
from xlmimo_hpc.model.zero_forcing import PowerAllocation, allocate_power, gramian, invert

_RIDGE = 1e-6


class Contributions:
    """Receives subarray Gramians: as such, or from the selected rows when the RPUs send `rows`."""

    def __init__(self, link: Link, users: int, rows: bool) -> None:
        self._link, self._users, self._by_rows = link, users, rows
        self._rows: dict[int, dict[int, Complex]] = {subarray: {} for subarray in link.subarrays}

    def receive(self, subarray: int) -> Real:
        """The packed Gramian of the subarray's current selection."""
        if not self._by_rows:
            return self._link.receive(subarray, Kind.GRAMIAN)
        known = self._rows[subarray]
        selected = np.flatnonzero(self._link.receive(subarray, Kind.SELECTION)).tolist()
        fresh = self._link.receive(subarray, Kind.ROWS).view(complex).reshape(-1, self._users)
        known.update(zip([antenna for antenna in selected if antenna not in known], fresh, strict=True))
        return pack_hermitian(gramian(np.array([known[antenna] for antenna in selected])))

    def keep_users(self, users: Mask) -> None:
        self._users = int(users.sum())
        for known in self._rows.values():
            known.update({antenna: row[users] for antenna, row in known.items()})


@dataclass(frozen=True)
class ArrayState:
    """G = Σ_b G_b and what follows from it."""

    parts: tuple[Real, ...]
    gramian: Complex
    power: PowerAllocation
    inverse: Complex
    score: float  # what an offer must beat

    @classmethod
    def of(cls, parts: tuple[Real, ...]) -> "ArrayState":
        total = unpack_hermitian(sum(parts[1:], parts[0]))
        power = allocate_power(total)
        inverse = power.inverse if power.snr.all() else invert(total)
        if inverse is not None:
            return cls(parts, total, power, inverse, power.se)
        # A singular start has no inverse to search from; a faint ridge gives one, and a slope out.
        ridged = total + _RIDGE * (total.diagonal().real.mean() or 1.0) * np.eye(len(total))
        return cls(parts, total, power, np.linalg.inv(ridged), allocate_power(ridged).se)

    def replacing(self, subarray: int, part: Real) -> "ArrayState":
        return ArrayState.of((*self.parts[:subarray], part, *self.parts[subarray + 1 :]))

    def beats(self, other: "ArrayState") -> bool:
        return (self.power.se, self.score) > (other.power.se, other.score)
