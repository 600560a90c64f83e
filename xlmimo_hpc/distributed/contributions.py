"""The CPU's knowledge of the array: the subarrays' Gramians, however they arrive, and their sum."""

from dataclasses import dataclass

import numpy as np

from xlmimo_hpc.distributed.link import Link
from xlmimo_hpc.distributed.messages import Kind
from xlmimo_hpc.model.arrays import Complex, Mask, Real
from xlmimo_hpc.model.hermitian import pack_hermitian, unpack_hermitian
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
    request: tuple[Kind, Real]  # what asks the RPUs to search from here
    score: float  # what an offer must beat
    rank: tuple[bool, float]  # orders states: any regular one is above any singular one

    @classmethod
    def of(cls, parts: tuple[Real, ...]) -> "ArrayState":
        total = unpack_hermitian(sum(parts[1:], parts[0]))
        power = allocate_power(total)
        inverse = power.inverse if power.snr.all() else invert(total)
        if inverse is not None:
            return cls(parts, total, power, (Kind.INVERSE, pack_hermitian(inverse)), power.se, (True, power.se))
        # A singular G has no inverse to search from. A faint ridge gives it one, and at an SNR so high that
        # no user drops, the best offer is the one that brings the most users into view.
        ridged = total + _RIDGE * (total.diagonal().real.mean() or 1.0) * np.eye(len(total))
        inverse = np.linalg.inv(ridged)
        costs = inverse.diagonal().real
        gain = 1e3 * costs.sum()
        rescue = np.append(np.sqrt(gain), pack_hermitian((inverse + inverse.conj().T) / (2 * gain)))
        score = allocate_power(ridged * gain).se
        return cls(parts, total, power, (Kind.RESCUE, rescue), score, (False, -np.log(costs).sum()))

    def replacing(self, subarray: int, part: Real) -> "ArrayState":
        return ArrayState.of((*self.parts[:subarray], part, *self.parts[subarray + 1 :]))
